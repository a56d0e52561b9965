#include "scanner/station/sna/bind.hpp"

#include <algorithm>
#include <array>

#include "emu/base/text.hpp"
#include "scanner/station/sna/piu.hpp"

namespace fep::scanner::sna {
namespace {

enum Offset : std::size_t {
  fm_profile = 2,
  ts_profile = 3,
  secondary_protocols = 5,
  common_protocols = 6,
  send_mode = 7,
  send_pacing = 8,
  inbound_ru = 10,
  presentation = 14,
  standard_size = 20,
  alternate_size = 22,
  size_code = 24,
  name_length = 27,
  name = 28
};

constexpr u8 multiple_rus = 0x80;
constexpr u8 chain_response = 0x30;
constexpr int chain_response_shift = 4;
constexpr u8 brackets_used = 0x20;
constexpr u8 half_duplex_flip_flop = 0x80;
constexpr u8 pacing_count = 0x3F;
constexpr u8 size_given = 0x80;
constexpr u8 low_seven_bits = 0x7F;
constexpr u8 size_from_query = 0x03;
constexpr u8 one_size = 0x7E;
constexpr u8 two_sizes = 0x7F;
constexpr std::size_t max_name = 8;

}  // namespace

std::optional<Bind> Bind::parse(ByteView ru) {
  const auto at = [ru](std::size_t offset) { return offset < ru.size() ? ru[offset] : u8{0}; };
  const auto known = [](u8 profile) { return profile >= 2 && profile <= 4; };
  if (ru.size() <= send_mode || !known(ru[fm_profile]) || !known(ru[ts_profile])) return {};

  constexpr u32 on_errors = rh::definite1 | rh::exception;
  constexpr std::array<u32, 4> responses{0, on_errors, rh::definite1, on_errors};
  Bind bind{.flow_control = ru[fm_profile] != 2,
            .needs_start = ru[ts_profile] != 2,
            .brackets = (ru[common_protocols] & brackets_used) != 0,
            .flip_flop = (ru[send_mode] & half_duplex_flip_flop) != 0,
            .chains = (ru[secondary_protocols] & multiple_rus) != 0,
            .response_bits =
                responses[(ru[secondary_protocols] & chain_response) >> chain_response_shift],
            .send_window = at(send_pacing) & pacing_count,
            .lu_type = static_cast<LuType>(at(presentation) & low_seven_bits)};
  if (const std::size_t size = at(inbound_ru); (size & size_given) != 0) {
    bind.max_inbound_ru = size / 16 << size % 16;
  }

  const auto screen = [&](std::size_t offset) {
    return at(offset) != 0 && at(offset + 1) != 0 ? Screen{at(offset), at(offset + 1)} : Screen{};
  };
  const int code = at(size_code) & low_seven_bits;
  if (code == one_size || code == two_sizes) {
    bind.standard = screen(standard_size);
    bind.alternate = screen(code == two_sizes ? alternate_size : standard_size);
  } else if (code == size_from_query) {
    bind.alternate.reset();
  }

  if (ru.size() > name) {
    const auto length = std::min({std::size_t{ru[name_length]}, ru.size() - name, max_name});
    bind.application = printable(trim(from_ebcdic(ru.subspan(name, length))));
  }
  return bind;
}

}  // namespace fep::scanner::sna
