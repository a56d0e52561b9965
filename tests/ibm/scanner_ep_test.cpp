// IBM's emulation program drives each type of scanner.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <numeric>

#include "conf/controller.hpp"
#include "emu/base/text.hpp"
#include "emu/image/module.hpp"
#include "scanner/net/event_loop.hpp"
#include "tests/ibm/generation.hpp"
#include "tests/ibm/teletype_host.hpp"
#include "tests/scanner/memory_network.hpp"
#include "tests/scanner/scripted_station.hpp"
#include "tests/support/paths.hpp"
#include "tools/host/port_device.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using scanner::Protocol;
using scanner::bsc::End;
using scanner::bsc::Message;
using tools::Ccw;
namespace bsc = scanner::bsc;
namespace status = channel::status;

namespace {

using line_command::dial, line_command::disable, line_command::enable, line_command::prepare,
    line_command::send_break;
constexpr u8 write_data = tools::command::write, read_data = tools::command::read;
constexpr u8 intervention_required = 0x40, data_check = 0x08;
constexpr u8 alone = tools::flag::suppress_length;
constexpr u8 checked = status::done | status::unit_check;

/// An EP with one line, on the simulated clock and real sockets.
class Ep {
 public:
  Ep(std::string_view deck, std::string_view scanner, std::string_view line,
     const conf::Controller::Stations& stations, u8 subchannel = 0x20, int adapter = 1)
      : controller(configuration(scanner, line, adapter), network,
                   emu::Log([this](const std::string& text) { log.push_back(text); }), stations),
        device_(controller.port({.address = subchannel}), machine().clock()) {
    machine().hold(emu::read_module(generated_module(deck)));
    machine().run_for(1s);
  }

  emu::Machine& machine() { return controller.machine(); }

  void start(tools::ChannelProgram program) {
    done_.reset();
    device_.start(std::move(program), [this](tools::Completion end) { done_ = std::move(end); });
  }
  bool ended() const { return done_.has_value(); }
  tools::Completion finish() {
    for (emu::Time left = 70s; left > 0s && !ended(); left -= 10ms) {
      machine().run_until([this] { return ended(); }, 10ms);
      network.wait(0s);
    }
    REQUIRE(ended());
    return *done_;
  }
  u8 control(u8 code) { return run(Ccw::control(code, alone)).status; }
  u8 write(ByteView bytes, u8 code = write_data) {
    return run(Ccw::output(code, bytes, alone)).status;
  }
  Bytes read(u8 expected_status = status::done) {
    const tools::Completion end = run(Ccw::input(read_data, 1000, alone));
    REQUIRE(int{end.status} == int{expected_status});
    return data_of(end);
  }
  u8 sense_byte() { return data_of(run(Ccw::input(tools::command::sense, 1, alone))).at(0); }
  static Bytes data_of(const tools::Completion& end) {
    const ByteView data = end.program.back().moved_data();
    return {data.begin(), data.end()};
  }
  /// The instructions of one idle second.
  u64 idle_cost() {
    machine().run_for(1s);
    const u64 before = machine().ccu().instructions();
    machine().run_for(1s);
    return machine().ccu().instructions() - before;
  }

  std::vector<std::string> log;
  scanner::net::EventLoop network;
  conf::Controller controller;

 private:
  static conf::Config configuration(std::string_view scanner, std::string_view line, int adapter) {
    return conf::Config::parse(
        fmt::format("model='{}'\nstorage='{}'\n[[adapter]]\ntype={}\nemulation='20-2F'\n"
                    "[[scanner]]\ntype='{}'\n[[line]]\n{}\n",
                    scanner == "1" ? "3705-I" : "3705-II", scanner == "1" ? "48K" : "64K", adapter,
                    scanner, line));
  }
  tools::Completion run(Ccw ccw) {
    start({std::move(ccw)});
    return finish();
  }

  tools::PortDevice device_;
  std::optional<tools::Completion> done_;
};

std::string stock_deck(std::string_view scanner) { return scanner == "1" ? "ep-cs1" : "ep-ca1"; }

/// A deck for one line. `operands` are continued one to a card.
std::string deck_for(std::string_view scanner, std::string_view group,
                     std::vector<std::string> operands) {
  const auto statement = [](std::string head, const std::vector<std::string>& all) {
    std::string text;
    for (const std::string& operand : all) {
      const bool last = &operand == &all.back();
      const std::string card = fmt::format("{:15}{}", std::exchange(head, ""), operand);
      text += last ? card + "\n" : fmt::format("{:71}X\n", card + ",");
    }
    return text;
  };
  return statement("         BUILD",
                   {"NEWNAME=EPLINE,TYPGEN=EP,LOCHAN=20,HICHAN=2F",
                    scanner == "1" ? "MODEL=3705-1" : "MODEL=3705-2",
                    scanner == "3" ? "CA=TYPE4" : "CA=TYPE1", "TYPSYS=OS,QUALIFY=SYS1",
                    "LOADLIB=NCPLOAD,OBJLIB=NCPOBJ1,UNIT=SYSDA"}) +
         statement("         CSB",
                   {fmt::format("TYPE=TYPE{},MOD=0,WRAPLN=020", scanner), "SPEED=(150,600,1200)"}) +
         statement("G        GROUP", {std::string(group)}) + statement("L        LINE", operands) +
         "         GENEND\n         END\n";
}

Bytes reversed(Bytes bytes) {
  for (u8& byte : bytes) byte = teletype_host::mirrored(byte);
  return bytes;
}

Bytes teletype(std::string_view text) {
  Bytes bytes(text.begin(), text.end());
  for (u8& byte : bytes) byte |= 0x80;
  return bytes;
}

/// The one message of a transmission.
Message heard(ScriptedStation& station, bsc::Code code = bsc::Code::ebcdic) {
  const std::vector<Message> messages = bsc::Parser(code).feed(station.take());
  REQUIRE(messages.size() == 1);
  return messages[0];
}

Bytes all_bytes() {
  Bytes bytes(256);
  std::iota(bytes.begin(), bytes.end(), u8{0});
  return bytes;
}

struct TtyLine {
  explicit TtyLine(const std::string& type)
      : ep(stock_deck(type), type, "address='020'\ndevice='tty'\nlisten=0", {{0x20, &station}}) {
    REQUIRE(ep.control(enable) == status::done);
  }
  ScriptedStation station{Protocol::start_stop};
  Ep ep;
};

struct BscLine {
  explicit BscLine(const std::string& type, const std::string& code = "EBCDIC")
      : stock(type != "3" && code == "EBCDIC"),
        ep(stock ? stock_deck(type)
                 : deck_for(type, "LNCTL=BSC,DIAL=NO",
                            {"ADDRESS=(020,22),TERM=2780,SPEED=4800,CLOCKNG=EXT",
                             type == "3" ? "CU=2701,CODE=" + code : "CU=2703,CODE=" + code}),
           type, fmt::format("address='{}'\ndevice='bsc'\nlisten=0", stock ? "022" : "020"),
           {{stock ? u16{0x22} : u16{0x20}, &station}}, 0x22, type == "3" ? 4 : 1) {
    REQUIRE(ep.control(enable) == status::done);
  }
  void answer_with(Bytes bytes) {
    station.on_turn = [this, bytes] { station.say(bytes); };
  }
  bool stock;
  ScriptedStation station{Protocol::bsc};
  Ep ep;
};

}  // namespace

TEST_CASE("the EP holds a Teletype dialogue, and an answer typed at once waits for its Read") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2");
  CAPTURE(type);
  TtyLine line(type);
  const Bytes prompt = teletype("WHAT IS YOUR NAME?\r\n");
  const Bytes answer = teletype("A NAME LONGER THAN THE EP'S BUFFERS\r\x13");
  line.station.on_turn = [&] { line.station.say(answer); };
  for (int round = 0; round < 3; ++round) {
    CHECK(line.ep.write(reversed(prompt)) == status::done);
    line.ep.machine().run_for(300ms);
    CHECK(line.station.take() == prompt);
    CHECK(line.ep.read() == reversed(answer));
  }
  CHECK(line.ep.log.empty());
}

TEST_CASE("a Read that follows a Prepare gets the whole line") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2");
  CAPTURE(type);
  TtyLine line(type);
  line.ep.start({Ccw::control(prepare, alone)});
  CHECK(line.ep.idle_cost() < 5000);
  const Bytes typed = teletype("MORE THAN EIGHT CHARACTERS\r\x13");
  line.station.say(typed);
  CHECK(line.ep.finish().status == status::done);
  line.ep.machine().run_for(50ms);
  CHECK(to_hex(line.ep.read()).ends_with(to_hex(reversed(typed)).substr(2)));
}

TEST_CASE("the EP sends one break, and reports a break and a hang-up") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2");
  CAPTURE(type);
  TtyLine line(type);
  CHECK(line.ep.write(Bytes(5), send_break) == status::done);
  CHECK(line.station.breaks == 1);

  line.ep.start({Ccw::input(read_data, 80, alone)});
  line.ep.machine().run_for(2s);
  SECTION("break") { line.station.wire->send_break(); }
  SECTION("hang-up") { line.station.wire->set_connected(false); }
  CHECK(int{line.ep.finish().status} == checked);
  CHECK((line.ep.sense_byte() & intervention_required) != 0);
  CHECK(line.ep.idle_cost() < 50'000);
}

TEST_CASE("the EP exchanges characters of seven bits with a 2741") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2");
  CAPTURE(type);
  ScriptedStation station(Protocol::start_stop, true, 7);
  Ep ep(stock_deck(type), type, "address='021'\ndevice='2741'\nlisten=0", {{0x21, &station}}, 0x21);
  REQUIRE(ep.control(enable) == status::done);
  station.on_turn = [&] { station.say(from_hex("34 23 13 7C")); };
  CHECK(ep.write(from_hex("16 62 64 1F")) == status::done);
  CHECK(to_hex(station.take()) == "3423137C");
  CHECK(to_hex(ep.read(status::done | status::unit_exception)) == "1662641F");
}

TEST_CASE("the EP exchanges BSC blocks, and a reply that comes at once waits for its Read") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  BscLine line(type);
  const Message text{.end = End::etx, .text = to_ebcdic("A BLOCK LONGER THAN THE EP'S BUFFERS")};
  line.answer_with(bsc::build(Message{.end = End::ack0}));
  CHECK(line.ep.write(Bytes{bsc::ebcdic.enq}) == status::done);
  CHECK(heard(line.station).end == End::enq);
  CHECK(to_hex(line.ep.read()) == "1070");

  line.answer_with(bsc::build(text));
  CHECK(line.ep.write(bsc::unchecked(text)) == status::done);
  CHECK(heard(line.station) == text);
  line.ep.machine().run_for(200ms);
  CHECK(line.ep.read() == bsc::unchecked(text));
  CHECK(line.ep.idle_cost() < 5000);
  CHECK(line.ep.log.empty());
}

TEST_CASE("the EP exchanges transparent blocks of every byte, and idles between two Writes") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  BscLine line(type);
  const Message block{.end = End::etx, .text = all_bytes(), .transparent = true};
  Bytes opened = from_hex("10 02");
  append(opened, all_bytes());
  line.answer_with(bsc::build(block));
  CHECK(line.ep.write(opened) == status::done);
  CHECK(line.ep.idle_cost() < 50'000);
  CHECK(line.ep.write(from_hex("10 03")) == status::done);
  CHECK(heard(line.station) == block);
  CHECK(to_hex(line.ep.read()) == to_hex(opened) + "03");
}

TEST_CASE("the EP catches a corrupted BCC, and the block comes again after NAK") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  BscLine line(type);
  const Message text{.end = End::etx, .text = to_ebcdic("CHECK THIS")};
  Bytes damaged = bsc::build(text);
  damaged[damaged.size() - 2] ^= 0x04;
  line.answer_with(damaged);
  line.ep.write(from_hex("10 70"));
  line.ep.read(checked);
  CHECK(line.ep.sense_byte() == data_check);

  line.station.take();
  line.answer_with(bsc::build(text));
  line.ep.write(Bytes{bsc::ebcdic.nak});
  CHECK(heard(line.station).end == End::nak);
  CHECK(line.ep.read() == bsc::unchecked(text));
}

TEST_CASE("the EP's Poll goes on past EOT and stops at text") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  BscLine line(type);
  const Message text{.end = End::etx, .text = to_ebcdic("FROM THE SECOND STATION")};
  line.station.on_turn = [&] {
    line.station.say(bsc::build(line.station.turns == 1 ? Message{.end = End::eot} : text));
  };
  line.ep.start({Ccw::output(line_command::poll, from_hex("C1 C1 2D 01 C2 C2 2D 02")), Ccw::last(),
                 Ccw::input(read_data, 80, alone)});
  const tools::Completion end = line.ep.finish();
  CHECK(end.status == status::done);
  CHECK(to_hex(Ep::data_of(end)) == "02" + to_hex(bsc::unchecked(text)));
  CHECK(line.station.turns == 2);
}

TEST_CASE("the EP exchanges BSC blocks in ASCII") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  BscLine line(type, "USASCII");
  const Message text{.end = End::etx, .text = from_hex("C1 C2 43 C4 45 46 C7 C8 49 4A")};
  const Bytes for_host = from_hex("02 41 42 43 44 45 46 47 48 49 4A 03");
  line.answer_with(bsc::build(text, bsc::Code::ascii));
  CHECK(line.ep.write(for_host) == status::done);
  CHECK(heard(line.station, bsc::Code::ascii) == text);
  CHECK(line.ep.read() == for_host);
}

TEST_CASE("under the EP a caller ends Enable, and Disable hangs up") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2");
  CAPTURE(type);
  ScriptedStation station(Protocol::start_stop, false);
  Ep ep(deck_for(type, "LNCTL=SS,DIAL=YES",
                 {"ADDRESS=(020,20),TERM=TWX,SPEED=150,CLOCKNG=INT,CU=2703"}),
        type, "address='020'\ndevice='tty'\nlisten=0\nswitched=true", {{0x20, &station}});
  for (int call = 1; call <= 2; ++call) {
    ep.start({Ccw::control(enable, alone)});
    CHECK(ep.idle_cost() < 5000);
    CHECK_FALSE(ep.ended());
    station.wire->set_connected(true);
    CHECK(ep.finish().status == status::done);
    CHECK(ep.write(reversed(teletype("HELLO"))) == status::done);
    CHECK(station.take() == teletype("HELLO"));
    CHECK(ep.control(disable) == status::done);
    CHECK(station.hang_ups == call);
  }
}

TEST_CASE("the EP's Dial reaches the loopback socket that the directory names, and no other") {
  NEEDS_IBM_DATA();
  const std::string type = GENERATE("1", "2", "3");
  CAPTURE(type);
  scanner::net::EventLoop far_end;
  std::optional<Peer> callee;
  const auto listener =
      far_end.listen({}, [&](auto connection) { callee.emplace(std::move(connection)); });
  const std::string closed_port = far_end.listen({}, [](auto) {})->endpoint().text();
  const auto far_end_sees = [&](const std::function<bool()>& done) {
    for (int second = 0; second < 60 && !done(); ++second) far_end.wait(1s);
    return done();
  };
  Ep ep(deck_for(type, "LNCTL=BSC,DIAL=YES",
                 {"ADDRESS=(020,20),AUTO=024,TERM=2780,SPEED=4800", "CLOCKNG=EXT,CODE=EBCDIC",
                  type == "3" ? "CU=2701" : "CU=2703"}),
        type,
        fmt::format("address='020'\ndevice='bsc'\nswitched=true\nautocall='024'\n"
                    "numbers={{5551234='{}',5559999='{}'}}",
                    listener->endpoint().text(), closed_port),
        {}, 0x20, type == "3" ? 4 : 1);

  for (const char* number : {"05 05 05 00 00 00 00", "05 05 05 09 09 09 09"}) {
    CHECK(int{ep.write(from_hex(number), dial)} == checked);
    CHECK(ep.sense_byte() != 0);
    CHECK(ep.control(disable) == status::done);
  }
  far_end.wait(0s);
  CHECK_FALSE(callee);
  CHECK_THAT(ep.log.at(0), Catch::StartsWith("FEP305W line 020 dialled \"5550000\""));
  CHECK_THAT(ep.log.back(), Catch::StartsWith("FEP306W line 020 dialled \"5559999\""));

  CHECK(int{ep.write(from_hex("05 05 05 01 02 03 04"), dial)} == status::done);
  REQUIRE(far_end_sees([&] { return callee.has_value(); }));
  CHECK(ep.write(Bytes{bsc::ebcdic.enq}) == status::done);
  CHECK(far_end_sees([&] { return to_hex(callee->received()).ends_with("32322DFF"); }));
  CHECK(ep.control(disable) == status::done);
  CHECK(far_end_sees([&] { return callee->closed(); }));
}

TEST_CASE("an EP for another scanner or line is reported once") {
  NEEDS_IBM_DATA();
  const auto [deck, type, message] = GENERATE(table<std::string, std::string, std::string>({
      {"ep-cs1", "2", "FEP301W the program uses scanner 1 as a Type 1,"},
      {"ep-ca1", "1", "FEP301W the program uses scanner 1 as a Type 2 or 3,"},
      {"ep-ca1", "3", "FEP301W the program uses scanner 1 as a Type 2,"},
      {"ep-ca1", "2", "FEP302W the program enables line 020,"},
      {"ep-cs1", "1", "FEP302W the program enables line 020,"},
  }));
  CAPTURE(deck, type);
  ScriptedStation station(Protocol::bsc);
  Ep ep(deck, type, "address='022'\ndevice='bsc'\nlisten=0", {{0x22, &station}},
        type == "3" ? 0x22 : 0x20);
  if (type == "3") {
    ep.control(enable);
    ep.start({Ccw::output(write_data, Bytes{bsc::ebcdic.enq}, alone)});
    ep.machine().run_for(1s);
  }
  if (message.starts_with("FEP302")) {
    CHECK(ep.log.empty());
    for (const u8 code : {enable, disable, enable}) ep.control(code);
  }
  CAPTURE(ep.log);
  CHECK(std::ranges::count_if(ep.log, [&, &message = message](const std::string& line) {
          return line.starts_with(message);
        }) == 1);
}
