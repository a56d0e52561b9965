// libFuzzer's entry points. FEP3705_TARGET names the target, and FEP3705_SEEDS a folder to put its
// seeds in. With no target, the program lists them.
#include <cstdio>
#include <cstdlib>

#include "emu/base/text_file.hpp"
#include "tests/fuzz/targets.hpp"

namespace {
fep::test::FuzzTarget chosen;
}

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* name = std::getenv("FEP3705_TARGET");
  for (const fep::test::FuzzTarget& target : fep::test::fuzz_targets()) {
    if (!name) std::puts(target.name.c_str());
    if (name && target.name == name) chosen = target;
  }
  if (!chosen.run) std::exit(name ? 1 : 0);
  if (const char* folder = std::getenv("FEP3705_SEEDS")) {
    for (std::size_t i = 0; i < chosen.seeds.size(); ++i) {
      fep::write_file(std::string(folder) + "/seed" + std::to_string(i), chosen.seeds[i]);
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const fep::u8* data, std::size_t size) {
  fep::test::accepts(chosen, {data, size});
  return 0;
}
