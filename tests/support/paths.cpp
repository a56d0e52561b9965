#include "tests/support/paths.hpp"

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <string>

namespace fep::test {
namespace fs = std::filesystem;

namespace {
fs::path data_dir() {
  const char* folder = std::getenv("FEP3705_TEST_DATA");
  return folder && *folder ? fs::absolute(folder) : fs::path();
}
}  // namespace

fs::path source_dir() { return FEP3705_SOURCE_DIR; }
fs::path build_dir() { return FEP3705_BUILD_DIR; }
fs::path data_file(std::string_view name) { return data_dir() / name; }

bool have_data() {
  if (fs::is_directory(data_dir())) return true;
  std::puts("SKIPPED: FEP3705_TEST_DATA does not name a folder with IBM's programs");
  return false;
}

Scratch::Scratch() {
  std::string name = fs::temp_directory_path() / "fep3705-XXXXXX";
  if (!mkdtemp(name.data())) throw std::runtime_error("cannot create " + name);
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path Scratch::write(std::string_view name, std::string_view content) const {
  std::ofstream(path_ / name, std::ios::binary) << content;
  return path_ / name;
}

}  // namespace fep::test
