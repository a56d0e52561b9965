#include "tests/ibm/bare_controller.hpp"
#include "tests/ibm/process.hpp"

#include <fmt/core.h>

#include "emu/base/text.hpp"
#include "tests/ibm/generation.hpp"

namespace fep::test {
namespace {

constexpr std::chrono::seconds patience{120};

}  // namespace

BareController::BareController(std::vector<channel::AdapterSpec> specs, const emu::Model& model)
    : machine(model, emu::Log([this](const std::string& line) {
                log.push_back(line);
                if (shows_log()) fmt::print("{}\n", line);
              })),
      adapters(machine, std::move(specs)),
      scanners(machine, {scanner::Type::type2}) {
  if (shows_log()) {
    adapters.set_tap([](const channel::Event& event) {
      fmt::print("{} {:.80}\n", describe(event), to_hex(event.data));
    });
  }
  machine.ccu().ipl();
}

BareController::Unit::Unit(BareController& controller, const channel::Address& address)
    : device(controller.adapters.port(address), controller.machine.clock()),
      driver(device, controller.adapters.specs().at(address.adapter).type,
             [&controller](const std::function<bool()>& done) {
               return controller.machine.run_until(done, patience);
             }) {}

UnitDriver& BareController::unit(const channel::Address& address) {
  return units_.try_emplace(address, *this, address).first->second.driver;
}

std::string ncp_for(int adapter_type) {
  return generated_module(fmt::format("ncp-ca{}", adapter_type));
}

std::string ncp_name(int adapter_type) { return fmt::format("NCPCA{}", adapter_type); }

std::string ncp_for_two(int first_type, int second_type) {
  const auto card = [](const std::string& operands) {
    return fmt::format("{:15}{:56}X\n", "", operands);
  };
  const std::string rest = "SUBAREA=16,MAXSUBA=31,BFRS=64,";
  std::string deck = deck_text("ncp-ca2");
  deck = replaced(deck, "NEWNAME=NCPCA2", "NEWNAME=NCPTWO");
  deck = replaced(deck, card("CA=TYPE2,CHANTYP=TYPE2," + rest),
                  card(fmt::format("CA=(TYPE{0},TYPE{1}),CHANTYP=(TYPE{0},TYPE{1}),", first_type,
                                   second_type)) +
                      card(rest));
  return generated_module(deck);
}

}  // namespace fep::test
