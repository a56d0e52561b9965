#include "conf/program.hpp"

#include <fmt/core.h>

#include "conf/emulation.hpp"
#include "conf/table.hpp"
#include "emu/image/module.hpp"

namespace fep::conf {
namespace {

/// The module with each of its files taken from `folder`, unless its path is absolute.
std::string within(const std::filesystem::path& folder, const std::string& module) {
  auto member = emu::MemberName::parse(module);
  if (!member) return (folder / module).string();
  const std::string files = std::exchange(member->volume, "");
  for (std::size_t from = 0; from <= files.size();) {
    const std::size_t plus = std::min(files.find('+', from), files.size());
    member->volume += (from == 0 ? "" : "+") + (folder / files.substr(from, plus - from)).string();
    from = plus + 1;
  }
  return member->text();
}

emu::Program read_program(const Config& config) {
  if (config.program == builtin_ep) return emulation_program(config);
  return emu::read_module(
      within(std::filesystem::path(config.source).parent_path(), config.program));
}

}  // namespace

emu::Program held_program(const Config& config) {
  try {
    emu::Program program = read_program(config);
    const std::size_t end = program.origin + program.text.size();
    if (end <= config.model.storage) return program;
    const u32 k = emu::kilobytes(1);
    throw Error(fmt::format("it needs {}K of storage, and the controller has {}K",
                            (end + k - 1) / k, config.model.storage / k));
  } catch (const Error& error) {
    refuse_at(config.source, config.program_defined_at, fmt::format("program: {}", error.what()));
  }
}

}  // namespace fep::conf
