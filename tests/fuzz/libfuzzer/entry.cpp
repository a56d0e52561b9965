// libFuzzer's entry points. FEP3705_TARGET names the target, and FEP3705_SEEDS a folder to put its
// seeds in. With no target, the program lists them. FEP3705_SECONDS ends the run after that much
// processor time, which unlike -max_total_time a busy machine does not cut short.
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>

#include "emu/base/text_file.hpp"
#include "tests/fuzz/targets.hpp"

namespace {
fep::test::FuzzTarget chosen;
long seconds = 0;
}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* name = std::getenv("FEP3705_TARGET");
  for (const fep::test::FuzzTarget& target : fep::test::fuzz_targets()) {
    if (!name) std::puts(target.name.c_str());
    if (name && target.name == name) chosen = target;
  }
  if (!chosen.run) std::exit(name ? 1 : 0);
  if (const char* limit = std::getenv("FEP3705_SECONDS")) seconds = std::atol(limit);
  if (const char* folder = std::getenv("FEP3705_SEEDS")) {
    for (std::size_t i = 0; i < chosen.seeds.size(); ++i) {
      fep::write_file(std::string(folder) + "/seed" + std::to_string(i), chosen.seeds[i]);
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const fep::u8* data, std::size_t size) {
  fep::test::accepts(chosen, {data, size});
  // libFuzzer takes this signal as a request to finish.
  if (seconds > 0 && std::clock() / CLOCKS_PER_SEC >= seconds) std::raise(SIGUSR1);
  return 0;
}
