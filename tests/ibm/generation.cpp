#include "tests/ibm/generation.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "tests/ibm/vs1.hpp"

namespace fep::test {
namespace fs = std::filesystem;

namespace {

constexpr int warning_code = 4;

constexpr std::string_view stage1 = R"(//STAGE1   JOB
//ASM      EXEC PGM=CWAX00,PARM='DECK,NOXREF'
//SYSPRINT DD SYSOUT=A
//SYSUT1   DD UNIT=SYSDA,SPACE=(CYL,(10,10))
//SYSUT2   DD UNIT=SYSDA,SPACE=(CYL,(10,10))
//SYSUT3   DD UNIT=SYSDA,SPACE=(CYL,(10,10))
//SYSLIB   DD DSN=SYS1.GEN3705,DISP=SHR
//SYSPUNCH DD UNIT=00D
//SYSIN    DD *
)";

class FileLock {
 public:
  explicit FileLock(const fs::path& path)
      : file_(open(path.c_str(), O_CREAT | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
    if (flock(file_, LOCK_EX) != 0) throw std::runtime_error("cannot lock " + path.string());
  }
  ~FileLock() { close(file_); }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;

 private:
  int file_;
};

fs::path store() {
  const char* folder = std::getenv("FEP3705_GENERATED");
  return folder && *folder ? fs::absolute(folder) : build_dir() / "generated";
}

std::string member_of(const std::string& deck) {
  constexpr std::string_view key = "NEWNAME=";
  const std::size_t at = deck.find(key);
  if (at == std::string::npos) throw std::runtime_error("the deck has no NEWNAME");
  const std::size_t start = at + key.size();
  return deck.substr(start, deck.find_first_of(", \n", start) - start);
}

// The listings of an NCP come to 8 MB, and those of a large one fill the spool.
std::string without_listings(const std::string& stage2) {
  constexpr std::string_view options = "DECK,NOXREF";
  std::istringstream cards(stage2);
  std::string result;
  for (std::string card; std::getline(cards, card);) {
    const std::size_t at = card.find(options);
    if (card.starts_with("//") && at != std::string::npos) card.insert(at, "NOLIST,");
    result += card + '\n';
  }
  return result;
}

Vs1::Output run_stage(Vs1& vs1, const std::string& jobs, const fs::path& stem) {
  Vs1::Output output = vs1.run(jobs);
  std::ofstream(stem.string() + ".jcl") << jobs;
  std::ofstream(stem.string() + ".txt") << output.printed;
  const std::vector<int> codes = output.codes();
  std::size_t steps = 1;  // Vs1 adds one.
  std::istringstream cards(jobs);
  for (std::string card; std::getline(cards, card);) {
    steps += card.starts_with("//") && card.find(" EXEC ") != std::string::npos;
  }
  if (codes.size() != steps || std::ranges::max(codes) > warning_code) {
    throw std::runtime_error(fmt::format("a step failed: see {}.txt", stem.string()));
  }
  return output;
}

void run_generation(const std::string& deck, const fs::path& shadow) {
  const fs::path folder = shadow.parent_path();
  Vs1 vs1;
  const Vs1::Output first = run_stage(vs1, std::string(stage1) + deck, folder / "stage1");
  run_stage(vs1, without_listings(first.punched), folder / "stage2");
  vs1.hercules().command("detach 148");  // which completes the shadow file
  fs::copy_file(vs1.hercules().folder().path() / Vs1::shadow_name, folder / "partial",
                fs::copy_options::overwrite_existing);
  fs::rename(folder / "partial", shadow);
}

}  // namespace

std::string Generation::module(std::string_view suffix) const {
  return fmt::format("{}+{}:SYS1.NCPLOAD({}{})", data_file("ncpssp.144").string(), shadow.string(),
                     member, suffix);
}

std::string stock_ncp() { return data_file("ncpssp.144").string() + ":SYS1.NCPLOAD(HJS3705)"; }

std::string deck_text(std::string_view name) {
  return read_file(data_file(fmt::format("decks/{}.ncp", name)));
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  const std::size_t at = text.find(from);
  if (at == std::string::npos) throw std::runtime_error(fmt::format("the text has no {}", from));
  return text.replace(at, from.size(), to);
}

Generation generate(std::string_view deck) {
  const bool named = deck.find('\n') == std::string_view::npos;
  const std::string text = named ? deck_text(deck) : std::string(deck);
  const std::string member = member_of(text);
  const fs::path folder =
      store() / fmt::format("{}-{:016x}", member, std::hash<std::string>{}(text));
  Generation generation{member, folder / Vs1::shadow_name};
  fs::create_directories(folder);
  const FileLock lock(folder / "lock");
  if (!fs::exists(generation.shadow)) run_generation(text, generation.shadow);
  return generation;
}

}  // namespace fep::test
