// Each station, with scripted bytes from its sockets and from its line. A station runs inside
// Hercules, so not even an Error may come out of it.
#include <stdexcept>

#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "scanner/station/dlsw/message.hpp"
#include "scanner/station/raw.hpp"
#include "scanner/station/sdlc/control.hpp"
#include "scanner/station/typewriter.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/scanner/station_bench.hpp"

namespace fep::test {
namespace {

using namespace scanner;
using namespace std::chrono_literals;

enum class Act : u8 {
  client,
  second_client,
  line,     // As it is.
  checked,  // With a true FCS or BCC.
  piu,      // In the information frame that is due.
  poll,
  wait,
  reconnect,
  event,
  count
};

using Maker = std::unique_ptr<Station> (*)(const Site& site, u8 variant);

class Player : StationBench {
 public:
  Player(Maker make, u8 variant) {
    Site site = listening();
    site.switched = variant >= 0x80;
    install(make(site, variant));
    station->terminal_ready(true);
  }

  void step(Act act, ByteView data) {
    const u8 first = data.empty() ? 0 : data[0];
    // clang-format off
    switch (act) {
      case Act::client:        peer(0).send(data); break;
      case Act::second_client: peer(1).send(data); break;
      case Act::line:          transmit(data); break;
      case Act::checked:       transmit_checked(data); break;
      case Act::piu:           information(data); break;
      case Act::poll:          poll(); break;
      case Act::wait:          run(first * 50ms); break;
      case Act::reconnect:     peers_[first % 2].reset(); break;
      default:                 event(first); break;
    }
    // clang-format on
    run(1ms);
    if (reading_) read_line();
  }

 private:
  Peer& peer(std::size_t index) {
    if (!peers_[index]) peers_[index].emplace(network, port);
    return *peers_[index];
  }

  void transmit(ByteView bytes) {
    station->receive(bytes);
    station->transmission_ended();
  }

  void transmit_checked(ByteView bytes) {
    if (station->protocol() == Protocol::sdlc) return transmit(with_fcs(bytes));
    bsc::Framer framer;
    Bytes line;
    for (const u8 byte : bytes) framer.put(byte, line);
    transmit(line);
  }

  void information(ByteView piu) {
    Bytes frame{0xC1, sdlc::Control{sdlc::Kind::information, false, received_, sent_}.byte()};
    sent_ = (sent_ + 1) % sdlc::modulus;
    append(frame, piu);
    transmit_checked(frame);
  }

  void poll() {
    transmit_checked(Bytes{0xC1, sdlc::Control{sdlc::Kind::rr, true, received_}.byte()});
    clock.announce_input();
  }

  void event(u8 which) {
    const bool on = which % 2 != 0;
    // clang-format off
    switch (which / 2 % 6) {
      case 0:  station->receive_break(); break;
      case 1:  station->terminal_ready(on); break;
      case 2:  station->hang_up(); break;
      case 3:  peer(0).stall(on); break;
      case 4:  reading_ = on; break;
      default: station->sessions(); break;
    }
    // clang-format on
  }

  void read_line() {
    const std::vector<Bytes> frames = wire.take();
    for (const Bytes& frame : frames) {
      if (frame.size() > 2 && sdlc::Control::parse(frame[1]).kind == sdlc::Kind::information) {
        received_ = (received_ + 1) % sdlc::modulus;
      }
    }
    if (!frames.empty()) station->drained();
  }

  std::array<std::optional<Peer>, 2> peers_;
  bool reading_ = true;
  int sent_ = 0;
  int received_ = 0;
};

using Steps = std::vector<std::pair<Act, std::string>>;

Steps operator+(Steps first, const Steps& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

FuzzTarget target(const char* name, Maker make, const std::vector<std::pair<u8, Steps>>& scripts) {
  const auto play = [make](ByteView input) {
    try {
      Player player(make, Script::variant(input));
      Script::play(input, [&](u8 action, ByteView data) {
        player.step(Act(action % u8(Act::count)), data);
      });
    } catch (const Error& error) {
      throw std::logic_error(error.what());
    }
  };
  FuzzTarget made{name, play, {}};
  for (const auto& [variant, steps] : scripts) {
    Script script(variant);
    for (const auto& [act, digits] : steps) script.add(act, from_hex(digits));
    made.seeds.push_back(script.bytes);
  }
  return made;
}

std::string ascii(std::string_view text) { return to_hex(as_bytes(text)); }

Steps tn3270() {
  return {{Act::client, "FFFC28 FFFB18"},
          {Act::client, "FFFA1800" + ascii("IBM-3278-2") + "FFF0"},
          {Act::client, "FFFB19 FFFD19 FFFB00 FFFD00"}};
}

Steps tn3270e(std::string_view type) {
  return {{Act::client, "FFFB28"},
          {Act::client, "FFFA280207" + ascii(type) + "FFF0"},
          {Act::client, "FFFA280307 0001020304 FFF0"}};
}

Steps session(const std::string& lu, const std::string& type) {
  const std::string to_lu = "2F00" + lu;
  return {{Act::checked, "C193"},
          {Act::piu, "2F0000000001 6B8000 110101050000000001"},
          {Act::piu, to_lu + "000001 6B8000 0D0101"},
          {Act::piu, to_lu + "010001 6B8000 31010303B1903080 0101 8585 0000" + type +
                         "0000000000 185018507F 000003E3E2D600"},
          {Act::piu, to_lu + "010002 6B8000 A0"},
          {Act::poll, ""},
          {Act::piu, "2A00" + lu + "010001 0381A0 F5C3"},
          {Act::piu, "2600" + lu + "010001 1140401D4013"},
          {Act::poll, ""}};
}

Steps flow_control() {
  return {
      {Act::piu, "2E0002010002 4B8000 C8"},           {Act::piu, "2F0002010003 4B8000 C900010000"},
      {Act::piu, "2E0002010001 879000 08130000"},     {Act::piu, "2F0002010004 6B8000 A1"},
      {Act::piu, "2F0002010005 6B8000 3202"},         {Act::poll, ""},
      {Act::piu, "2E0002000001 038000 C8C5D3D3D615"}, {Act::checked, "C1BF"}};
}

ClusterSettings with_printer(int address) { return {.printers = {address}}; }

Steps dlsw_circuit() {
  using namespace dlsw;
  Party terminal = station_party({}, 0xC1);
  terminal.correlator = 77;
  Party host = host_party({});
  host.port = host.correlator = host.transport = 1;
  const auto say = [&](Type type, u8 flow = 0, Bytes data = {}) {
    return Steps{
        {Act::client, to_hex(encode({type, flow, terminal, host, true, false, std::move(data)}))}};
  };
  return say(Type::capabilities, 0, capabilities_request(3, true)) +
         say(Type::capabilities, 0, from_hex("0004 1521")) + say(Type::can_u_reach) +
         say(Type::reach_ack, flow::indication | flow::acknowledgement) + say(Type::xid, 0, {2}) +
         say(Type::contact) + Steps{{Act::checked, "C193"}, {Act::piu, "AB"}} +
         say(Type::information, 0, {1, 2}) + Steps{{Act::poll, ""}} + say(Type::halt);
}

}  // namespace

std::vector<FuzzTarget> station_targets() {
  const Maker typewriter = [](const Site& site, u8 v) {
    return v % 2 ? make_2741(site, {.code = Ibm2741Settings::Code(v / 2 % 2)}) : make_tty(site);
  };
  const Maker ibm3274 = [](const Site& site, u8) { return make_3274(with_printer(5), site); };
  const Maker raw_sdlc = [](const Site& site, u8 v) {
    return make_raw_sdlc(site, {SdlcFraming(v % 2)});
  };
  const Maker any_bsc = [](const Site& site, u8 v) {
    if (v < 4) return make_3271(with_printer(3), site);
    return make_raw_bsc(site, {BscFraming(v % 2), bsc::Code(v / 2 % 2)});
  };
  const Maker switch_on_line = [](const Site& site, u8) { return make_dlsw(site); };

  const Steps typing = {{Act::client, "FFFD01 FFFD03 FFFB1F FFFA1F00500018FFF0"},
                        {Act::line, "34 41 0D 0A 7C"},
                        {Act::client, "61 62 08 0D00 FFF3 FFF7 63 0D0A"}};
  const Steps enter = {{Act::client, "7DC1D411C1D1818283 FFEF FFF3"}, {Act::poll, ""}};
  const Steps enhanced_enter = {{Act::client, "0200000000 00 FFEF 0000000001 7DC1D4 81 FFEF FFF5"},
                                {Act::poll, ""}};
  const Steps blocks = {{Act::client, "3232 02C1C2C303 8CF1 FF 32322DFF"},
                        {Act::checked, "1002 0010 10FF 1003"},
                        {Act::checked, "01C102C21FC303"}};
  const Steps polls = {{Act::checked, "37 40407F7F2D"},
                       {Act::checked, "1061"},
                       {Act::checked, "37 606040402D"},
                       {Act::checked, "0227F5C3C103"},
                       {Act::client, "7DC1D481 FFEF"},
                       {Act::checked, "37 40407F7F2D"},
                       {Act::checked, "3D"}};
  const Steps frames = {{Act::client, "7E C193 277A 7E 7E C1 7D5E 470F 7E"},
                        {Act::piu, "7E7D"},
                        {Act::second_client, "08"},
                        {Act::poll, ""}};
  return {
      target("telnet", typewriter, {{0, typing}, {1, typing}}),
      target("tn3270e", ibm3274,
             {{0, tn3270e("IBM-3278-2-E") + session("02", "02") + enhanced_enter},
              {0, tn3270e("IBM-3287-1") + session("05", "01") + enhanced_enter}}),
      target("sna", ibm3274, {{0, tn3270() + session("02", "02") + enter + flow_control()}}),
      target("sdlc", raw_sdlc, {{0, frames}, {1, frames}}),
      target("bsc", any_bsc, {{0, tn3270() + polls}, {4, blocks}, {5, blocks}}),
      target("dlsw", switch_on_line, {{0, dlsw_circuit()}}),
  };
}

}  // namespace fep::test
