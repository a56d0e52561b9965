// The 3274's sessions. ISTxxxxx and IKTxxxxx are modules of MVS 3.8's VTAM and TSO.

#include <random>

#include "tests/scanner/cluster_bench.hpp"

using namespace fep;
using namespace fep::test;
using namespace std::chrono_literals;
using Record = Client3270::Record;
using Uss = scanner::ClusterSettings::Uss;

namespace {

const std::string to_lu = "2E00 0201 0001 ";
const std::string positive = "2C00 0102 0001 838000";

std::string negative(std::string_view sense) {
  return fmt::format("2C00 0102 0001 879000 {}0000", sense);
}

/// TSO's BIND with other bytes from `offset` on.
std::string bind_with(std::size_t offset, std::string_view digits) {
  Bytes ru = from_hex(ClusterBench::tso_bind);
  std::ranges::copy(from_hex(digits), ru.begin() + static_cast<std::ptrdiff_t>(offset));
  return to_hex(ru);
}

ClientOptions either_telnet() { return {.enhanced = GENERATE(true, false)}; }

}  // namespace

TEST_CASE("ACTPU and ACTLU are answered as a real cluster answered them") {
  ClusterBench bench;
  bench.frame("C193");
  CHECK(bench.control("0D0101", 2, 0) == "EF9000800800000D");
  CHECK(bench.exchange("2F00 0000 0007 6B8000 110101050000000001") ==
        hex({"2D00 0000 0007 EB8000 11 11 4040404040404040 00000701 000000000000"}));
  CHECK(bench.control("0D0101", 2, 0) == "EB80000D010100850000000C06030001000000");
  CHECK(bench.control("0D0101", 6, 0) == "EF9000800400000D");
  CHECK(bench.control("0D0101", 1, 0) == "EF9000800400000D");
  CHECK(bench.control(ClusterBench::tso_bind, 3) == "EF90008009000031");
  CHECK(bench.control("A0") == "EF900080050000A0");
}

TEST_CASE("a cluster's terminals may start at any local address") {
  ClusterBench bench({.terminals = 2, .first_address = 8});
  bench.activate({8, 9});
  CHECK(bench.connect().name() == "C108");
  CHECK(bench.control("0D0101", 2, 0) == "EF9000800400000D");
}

TEST_CASE("a client is told that its LU is not active, and a BIND needs a client") {
  ClusterBench bench;
  Client3270& client = bench.connect(either_telnet());
  CHECK(client.shows("C102"));
  CHECK(client.shows("not activated"));
  client.enter("logon");
  bench.activate({2, 3});
  CHECK(client.shows("Type a logon"));
  CHECK_FALSE(client.locked());
  CHECK(bench.control(ClusterBench::tso_bind, 3) == "EF9000080A000031");
}

TEST_CASE("known fault 9: no NOTIFY is sent, and Enter submits the logon") {
  ClusterBench bench;
  bench.activate();
  Client3270& client = bench.connect(either_telnet());
  CHECK(bench.collect().empty());
  client.enter();
  CHECK(bench.collect().empty());  // ISTINCU1 refuses an empty RU.
  CHECK_FALSE(client.locked());
  client.enter("logon");
  CHECK(bench.collect() == hex({"2C00 0002 0001 038000" + ebcdic("logon")}));

  SECTION("ISTINCU6 sends no message after a success") {
    CHECK(client.locked());
    bench.exchange("2E00 0200 0001 838000");
    CHECK_FALSE(client.locked());
  }
  SECTION("ISTINCU8 puts a message between new lines") {
    bench.put("2E00 0200 0001 879000 10030000");
    CHECK(bench.exchange("2E00 0200 0005 038000 15" + ebcdic("1 UNRECOGNIZED") + "15") ==
          hex({"2C00 0002 0005 838000"}));
    CHECK(client.shows("\n1 UNRECOGNIZED\n"));
    client.enter("again");
    CHECK(bench.collect() == hex({"2C00 0002 0002 038000" + ebcdic("again")}));
  }
  SECTION("ISTINCU0, for USS3270, takes nothing but a test request") {
    const auto message = [](std::string_view text) {
      return "2E00 0200 0001 030000 F5C21D40" + ebcdic(text) + "11C47F1D4013";
    };
    CHECK(bench.exchange("2E00 0200 0001 879000 10040000") ==
          hex({"2C00 0002 0002 038000 016C6102" + ebcdic("logon")}));
    bench.exchange(message("UNSUPPORTED FUNCTION"));
    CHECK_FALSE(client.shows("UNSUPPORTED"));
    bench.put("2E00 0200 0002 879000 08010000");
    bench.exchange(message("SESSION NOT BOUND"));
    CHECK(client.shows("SESSION NOT BOUND"));
    client.enter("tso");
    CHECK(bench.collect() == hex({"2C00 0002 0003 038000 016C6102" + ebcdic("tso")}));
    bench.bind();
    bench.exchange(to_lu + "0380A0" + bench.screen("READY"));
    CHECK(client.screen().starts_with("READY\n\n"));
  }
}

TEST_CASE("known fault 9: SYSREQ submits a logon too, in the form that is configured") {
  const Uss uss = GENERATE(Uss::uss3270, Uss::ussscs);
  ClusterBench bench({.uss = uss});
  bench.activate();
  Client3270& client = bench.connect({.enhanced = false});
  client.type("logon");
  client.system_request();
  const std::string heading = uss == Uss::uss3270 ? "016C6102" : "";
  CHECK(bench.collect() == hex({"2C00 0002 0001 038000" + heading + ebcdic("logon")}));
  CHECK(bench.exchange("2E00 0200 0001 879000 10040000").empty());
}

TEST_CASE("a command too long for one RU is refused on the screen") {
  ClusterBench bench;
  bench.activate();
  Client3270& client = bench.connect();
  client.enter(std::string(253, 'x'));
  CHECK(bench.collect().empty());
  CHECK(client.shows("at most 252"));
}

TEST_CASE("callers that send commands and get themselves dropped pile nothing up for the host") {
  ClusterBench bench;
  bench.activate();
  // Each is a record with one letter. The last bytes leave TN3270E.
  std::string burst;
  for (int i = 0; i < 100; ++i) burst += "0700000000 C1 FFEF";
  for (int caller = 0; caller < 20; ++caller) {
    Client3270& client = bench.connect();
    client.send_raw(from_hex(burst + "FFFC28"));
    bench.run();
    REQUIRE(client.closed());
  }
  CHECK(bench.clients.back().shows("has not taken the last command"));
  CHECK(bench.collect().size() == 64);
  bench.connect().enter("logon");
  CHECK(bench.collect().size() == 1);
}

TEST_CASE("the SSCP's greeting waits for a client, but an answer to another client does not") {
  ClusterBench bench;
  bench.activate();
  bench.exchange("2E00 0200 0001 038000" + ebcdic("WELCOME"));
  Client3270& first = bench.connect(either_telnet());
  first.enter("x");
  bench.collect();
  first.close();
  bench.exchange("2E00 0200 0002 038000" + ebcdic("PRIVATE"));
  const Client3270& second = bench.connect();
  CHECK(second.shows("WELCOME"));
  CHECK_FALSE(second.shows("PRIVATE"));
}

TEST_CASE("known fault 8: each way of starting again gives a working session") {
  ClusterBench bench;
  const ClientOptions options = either_telnet();
  Client3270* client = &bench.log_on(options);
  bench.exchange(to_lu + "0380A0" + bench.screen("FIRST"));
  client->enter("a");
  REQUIRE(bench.collect().size() == 1);

  SECTION("log off and on") {
    CHECK(bench.control("3201") == "EB800032");
    CHECK_FALSE(client->shows("FIRST"));
    client->enter("logon");
    CHECK(bench.collect() == hex({"2C00 0002 0001 038000" + ebcdic("logon")}));
  }
  SECTION("TSO's second BIND") {
    CHECK(bench.control("A1") == "EB8000A1");
    CHECK(bench.control("3202") == "EB800032");
    CHECK_FALSE(client->shows("Type a logon"));
    if (GENERATE(false, true)) {
      bench.run(6s);
      CHECK(client->shows("Type a logon"));
    }
  }
  SECTION("drop the client and reconnect") {
    client->close();
    // ISTINCF4: forced, with no application's name.
    CHECK(bench.collect() == hex({"2C00 0002 0001 0B8000 010683 00 F300"}));
    client = &bench.connect(options);
    CHECK(bench.exchange(to_lu + "038020" + bench.screen("PRIVATE")) == hex({negative("0831")}));
    CHECK_FALSE(client->shows("PRIVATE"));
    if (GENERATE(true, false)) CHECK(bench.control("3201") == "EB800032");
  }
  SECTION("the host starts its recovery with ACTLU") { bench.control("0D0201", 2, 0); }
  SECTION("the link is contacted again") { bench.activate(); }

  bench.bind();
  CHECK(bench.exchange(to_lu + "0380A0" + bench.screen("SECOND")) == hex({positive}));
  CHECK(client->screen().starts_with("SECOND\n\n"));
  client->enter("b");
  CHECK(bench.collect() == hex({"2C00 0102 0001 039020 7DC1D2 11C1D1 82"}));
}

TEST_CASE("known fault 10: an RU of any number of segments arrives whole and is answered") {
  ClusterBench bench;
  const Client3270& client = bench.log_on(either_telnet());
  const int middles = GENERATE(0, 6, 7, 30);
  std::string expected = "F5C3FF";
  bench.put("2A00 0201 0001 0380C0" + expected);
  for (int i = 0; i < middles; ++i) {
    const std::string part = to_hex(Bytes(256, static_cast<u8>(0xFF - i)));
    bench.put("2200 0201 0001" + part);
    expected += part;
  }
  CHECK(bench.exchange("2600 0201 0001 C1") == hex({positive}));
  REQUIRE(client.records.size() == 1);
  CHECK(to_hex(client.records[0].bytes) == expected + "C1");
}

TEST_CASE("known fault 10: a full screen goes in by the BIND's RU size, in frames of 265 bytes") {
  const auto [size_code, rus] =
      GENERATE(table<std::string, int>({{"85", 14}, {"87", 4}, {"00", 14}}));
  ClusterBench bench;
  Client3270& client = bench.log_on({}, bind_with(10, size_code));
  Bytes input{0x7D};
  while (input.size() < 3443) input.push_back(static_cast<u8>(input.size()));
  client.send(input);
  Bytes arrived;
  Hex headers;
  for (const std::string& digits : bench.collect()) {
    const Bytes piu = from_hex(digits);
    CHECK(piu.size() <= 265);
    const bool has_rh = piu[0] == 0x2C || piu[0] == 0x28;
    if (has_rh) headers.push_back(digits.substr(12, 6));
    CHECK(read16(piu, 4) == headers.size());
    append(arrived, ByteView(piu).subspan(has_rh ? 9 : 6));
  }
  CHECK(arrived == input);
  Hex expected(static_cast<std::size_t>(rus), "009000");
  expected.front() = "029080";
  expected.back() = "019020";
  CHECK(headers == expected);
}

TEST_CASE("a chain is one record, and a broken one is refused once") {
  ClusterBench bench;
  const Client3270& client = bench.log_on();
  CHECK(bench.exchange(to_lu + "009000 C1") == hex({negative("2002")}));
  CHECK(bench.exchange(to_lu + "018000 C1").empty());
  bench.put(to_lu + "029080 F5C3C9");
  CHECK(bench.exchange(to_lu + "4B8000 83") == hex({"2C00 0102 0001 CB8000 83"}));
  bench.put("2A00 0201 0001 038000 F5C3");
  CHECK(bench.exchange("2600 0201 0002 C1") == hex({negative("8007")}));
  bench.put(to_lu + "029000 F5C3");
  bench.put(to_lu + "009000 C1");
  CHECK(bench.exchange(to_lu + "018020 C2") == hex({positive}));
  REQUIRE(client.records.size() == 1);
  CHECK(to_hex(client.records[0].bytes) == "F5C3C1C2");
}

TEST_CASE("a chain, an RU in segments or an SSCP's message of over 64 KB is refused") {
  const auto [first, further, refusal] = GENERATE(table<std::string, std::string, std::string>(
      {{to_lu + "029000", to_lu + "009000", negative("1002")},
       {"2A00 0201 0001 039000", "2200 0201 0001", negative("1002")},
       {"2E00 0200 0001 029000", "2E00 0200 0001 009000", "2C00 0002 0001 879000 10020000"}}));
  ClusterBench bench;
  const Client3270& client = bench.log_on();
  if (first.starts_with("2E00 0200")) bench.control("3201");
  const std::size_t records = client.records.size();
  const std::string quarter = to_hex(Bytes(16000, 0x40));
  for (int i = 0; i < 4; ++i) CHECK(bench.exchange((i == 0 ? first : further) + quarter).empty());
  CHECK(bench.exchange(further + quarter) == hex({refusal}));
  CHECK(client.records.size() == records);
}

TEST_CASE("input waits for its turn, and begins a bracket only between brackets") {
  ClusterBench bench;
  Client3270& client = bench.log_on(either_telnet());
  bench.exchange(to_lu + "038080" + bench.screen("A"));
  client.enter();
  CHECK(bench.collect().empty());
  CHECK(bench.exchange(to_lu + "039020") == hex({"2C00 0102 0001 039020 7DC1D1"}));
  bench.exchange(to_lu + "029040 F140");
  CHECK(client.locked());
  bench.exchange(to_lu + "019000 C1");
  CHECK_FALSE(client.locked());
  client.enter();
  const Hex input = bench.collect();
  REQUIRE(input.size() == 1);
  CHECK(input[0].starts_with("2C00010200020390A07D"));

  // The terminal is first speaker, so it wins when both begin a bracket.
  CHECK(bench.exchange(to_lu + "038080 F1C2") == hex({negative("0813")}));
  CHECK(bench.exchange(to_lu + "4B8000 C8") == hex({"2C00 0102 0001 CF9000 08130000 C8"}));
  bench.exchange(to_lu + "038040 F1C2");
  CHECK(bench.exchange(to_lu + "4B8000 C8") == hex({"2C00 0102 0001 CB8000 C8"}));
  client.enter();
  CHECK(bench.collect().empty());
}

TEST_CASE("data needs SDT, and CLEAR resets numbers, brackets and the turn") {
  ClusterBench bench;
  Client3270& client = bench.log_on();
  bench.exchange(to_lu + "0380A0" + bench.screen("A"));
  client.enter();
  bench.collect();
  CHECK(bench.control(ClusterBench::tso_bind) == "EF90000815000031");
  CHECK(bench.control(ClusterBench::tso_bind, 2, 9) == "EF90000805000031");
  bench.control("A1");
  CHECK_FALSE(client.locked());
  CHECK(bench.exchange(to_lu + "0380A0 F1C2") == hex({negative("2005")}));
  client.enter();
  CHECK(bench.exchange("2F00 0201 0009 6B8000 A0") ==
        hex({"2D00 0102 0009 EB8000 A0", "2C00 0102 0001 0390A0 7DC1D1"}));
}

TEST_CASE("TSO breaks in as IKTOMLU2 does: SIGNAL, an empty RU, then Read Buffer") {
  ClusterBench bench;
  Client3270& client = bench.log_on(either_telnet());
  bench.exchange(to_lu + "0380A0" + bench.screen("A"));
  CHECK(bench.exchange("2F00 0201 0003 4B8000 C9 00010000") ==
        hex({"2D00 0102 0003 CB8000 C9", "2C00 0102 0001 039020"}));
  client.enter();
  CHECK(bench.exchange(to_lu + "038000 F2") == hex({negative("0829")}));
  CHECK(bench.exchange(to_lu + "038020 F2") == hex({positive, "2C00 0102 0002 039020 60C1D1"}));
  CHECK(bench.exchange(to_lu + "039020 F1C2") == hex({"2C00 0102 0003 039020 7DC1D1"}));
}

TEST_CASE("ATTN sends one SIGNAL at a time, and SHUTD is followed by SHUTC after the bracket") {
  ClusterBench bench;
  Client3270& client = bench.log_on(either_telnet());
  client.attention();
  client.attention();
  CHECK(bench.collect() == hex({"2D00 0102 0001 4B8000 C9 00010000"}));
  bench.put("2F00 0201 0001 CB8000 C9");
  client.send_raw(from_hex("FFF4"));
  CHECK(bench.collect() == hex({"2D00 0102 0002 4B8000 C9 00010000"}));
  bench.exchange(to_lu + "038080" + bench.screen("A"));
  CHECK(bench.exchange("2F00 0201 0003 4B8000 C0") == hex({"2D00 0102 0003 CB8000 C0"}));
  CHECK(bench.exchange(to_lu + "039040") == hex({"2D00 0102 0003 4B8000 C1"}));
  client.enter();
  CHECK(bench.collect().empty());
}

TEST_CASE("SYSREQ lends the screen to the SSCP, with the senses that IKTOMLU2 waits on") {
  ClusterBench bench;
  Client3270& client = bench.log_on(either_telnet());
  bench.exchange(to_lu + "0380A0" + bench.screen("PANEL"));
  CHECK(bench.exchange("2E00 0200 0001 038000 C1") == hex({"2C00 0002 0001 879000 082D0000"}));
  client.system_request();
  bench.run();
  CHECK(bench.exchange(to_lu + "038020 F1C2") == hex({negative("082D")}));
  CHECK_FALSE(client.shows("PANEL"));
  client.enter("logoff");
  CHECK(bench.collect() == hex({"2C00 0002 0001 038000" + ebcdic("logoff")}));
  bench.exchange("2E00 0200 0001 879000 08090000");
  client.system_request();
  CHECK(bench.collect() == hex({"2C00 0102 0001 4B8000 04 082B0000"}));
  CHECK_FALSE(client.locked());
  CHECK(bench.exchange(to_lu + "038020" + bench.screen("AGAIN")) == hex({positive}));
  CHECK(client.screen().starts_with("AGAIN\n\n"));
}

TEST_CASE("pacing is answered with no other response due, and obeyed inbound") {
  ClusterBench bench;
  Client3270& client = bench.log_on({}, bind_with(8, "02"));
  CHECK(bench.exchange(to_lu + "0391C0 F5C3") == hex({"2C00 0102 0001 830100"}));
  client.send(Bytes(700, 0x7D));
  const Hex window = bench.collect();
  REQUIRE(window.size() == 2);
  CHECK(window[0].substr(12, 6) == "029180");
  CHECK(window[1].substr(12, 6) == "009000");
  const Hex rest = bench.exchange(to_lu + "830100");
  REQUIRE(rest.size() == 1);
  CHECK(rest[0].substr(12, 6) == "019120");
}

TEST_CASE("a session with no brackets or direction needs no SDT under TS profile 2") {
  ClusterBench bench;
  bench.activate();
  Client3270& client = bench.connect();
  CHECK(bench.control("31 01 02 02 71 40 00 00") == "EB800031");
  client.send(from_hex("6C"));
  client.send(from_hex("6E"));
  client.attention();
  CHECK(bench.collect() == hex({"2C00 0102 0001 030000 6C", "2C00 0102 0002 030000 6E"}));
}

TEST_CASE("the client's TN3270E responses become the LU's, in order") {
  ClusterBench bench;
  Client3270& client = bench.log_on({.responds = false});
  bench.put("2E00 0201 0001 039080 F5C3");
  bench.put("2E00 0201 0002 038000 F1C3");
  CHECK(bench.exchange("2E00 0201 0003 4B8000 84").empty());
  REQUIRE(client.records.size() == 2);
  CHECK(client.records[0].response_flag == 1);
  CHECK(client.records[1].response_flag == 2);
  client.respond(client.records[1].number, 2);
  CHECK(bench.collect() == hex({"2C00 0102 0002 879000 10050000", "2C00 0102 0003 CB8000 84"}));
  bench.exchange("2E00 0201 0004 039000 F1C3");
  client.respond(client.records.back().number, 0);
  CHECK(bench.collect() == hex({"2C00 0102 0004 879000 10030000"}));
  bench.exchange("2E00 0201 0005 038000 F1C3");
  client.close();
  CHECK(bench.collect().at(0) == hex({"2C00 0102 0005 879000 08310000"})[0]);
}

TEST_CASE(
    "the client is sent the BIND image as it came, once SDT has followed, and the UNBIND's type") {
  ClusterBench bench;
  bench.activate();
  Client3270& client = bench.connect();
  client.records.clear();
  bench.control(ClusterBench::tso_bind);
  CHECK(client.records.empty());
  for (const char* request : {"A0", "A1", "A0", "3202"}) bench.control(request);
  REQUIRE(client.records.size() == 2);
  CHECK(client.records[0].type == Record::bind);
  CHECK(client.records[0].bytes == from_hex(ClusterBench::tso_bind));
  CHECK(client.records[1].type == Record::unbind);
  CHECK(client.records[1].bytes == Bytes{2});
}

TEST_CASE("ATTN inside a record follows it, and SYSREQ counts only if it was agreed") {
  ClusterBench bench;
  Client3270& client = bench.log_on({.functions = {0, 2}});
  client.send_raw(from_hex("FFF5 0000000000 FFF4 6C FFEF"));
  CHECK(bench.collect() == hex({"2C00 0102 0001 0390A0 6C", "2D00 0102 0001 4B8000 C9 00010000"}));
}

TEST_CASE("a query passes to an extended client, and a plain 3278 refuses it") {
  ClusterBench bench;
  const std::string query = to_lu + "0380A0 F3 0005 01 FF 02";
  SECTION("extended") {
    Client3270& client = bench.log_on(either_telnet());
    CHECK(bench.exchange(query) == hex({positive}));
    CHECK(to_hex(client.records.back().bytes) == "F3000501FF02");
    client.send(from_hex("88 0004 81FF"));
    CHECK(bench.collect() == hex({"2C00 0102 0001 039020 88 0004 81FF"}));
  }
  SECTION("plain") {
    bench.log_on({.type = "IBM-3278-2"});
    CHECK(bench.exchange(query) == hex({negative("1003")}));
  }
}

TEST_CASE("the BIND's screen sizes decide what an erase means to a client that cannot see them") {
  const auto [sizes, model, erase, alternate] =
      GENERATE(table<std::string, int, u8, u8>({{"0000 0000 00", 5, 0xF5, 0xF5},
                                                {"1850 2050 7F", 3, 0xF5, 0x7E},
                                                {"2B50 0000 7E", 4, 0x7E, 0x7E},
                                                {"1850 1B84 7F", 5, 0xF5, 0x7E},
                                                {"0000 0000 03", 4, 0xF5, 0x7E}}));
  ClusterBench bench;
  const Client3270& client = bench.log_on(
      {.type = fmt::format("IBM-3279-{}-E", model), .enhanced = false}, bind_with(20, sizes));
  bench.exchange(to_lu + "038080 F5C3");
  bench.exchange(to_lu + "038000 7EC3");
  CHECK(client.records.at(0).bytes[0] == erase);
  CHECK(client.records.at(1).bytes[0] == alternate);
}

TEST_CASE("a BIND that the client cannot meet is refused, and the user is told why") {
  const auto [ru, reason] =
      GENERATE(table<std::string, std::string>({{bind_with(20, "1850 2B50 7F"), "43 by 80"},
                                                {bind_with(14, "01"), "LU type 1"},
                                                {"3101", "profile"}}));
  ClusterBench bench;
  bench.activate();
  const Client3270& client = bench.connect();
  CHECK(bench.control(ru) == "EF90000821000031");
  CHECK(client.shows(reason));
  CHECK(bench.messages("FEP405W") == 1);
}

TEST_CASE("a printer answers a chain only once it has taken it, and a bracket is a job") {
  const bool scs = GENERATE(true, false);
  ClusterBench bench({.printers = {2}});
  Client3270& printer =
      bench.log_on({.type = "IBM-3287-1", .responds = false}, bind_with(14, scs ? "01" : "03"));
  bench.put(to_lu + "0290C0 F5C8");
  CHECK(bench.exchange(to_lu + "018000 C115").empty());
  REQUIRE(printer.records.size() == (scs ? 3 : 2));
  CHECK(printer.records[0].type == (scs ? Record::scs : Record::data));
  CHECK(printer.records.back().type == Record::end_of_job);
  const auto [fault, sense, status] =
      GENERATE(table<u8, std::string, std::string>({{1, "0802", "0001"}, {3, "0831", "082B"}}));
  printer.respond(printer.records[scs ? 1 : 0].number, fault);
  CHECK(bench.collect() == hex({negative(sense)}));
  printer.send(Record{.type = Record::request});
  CHECK(bench.collect() == hex({"2C00 0102 0001 4B8000 04" + status + "0000"}));
}

TEST_CASE("a stalled client holds up no other LU, and all that was not refused reaches it") {
  ClusterBench bench;
  bench.activate({2, 3});
  Client3270& stalled = bench.connect({.enhanced = false});
  const Client3270& other = bench.connect();
  bench.bind();
  bench.bind(ClusterBench::tso_bind, 3);
  stalled.records.clear();
  stalled.stall(true);
  const std::string write = "F5C3" + to_hex(Bytes(8000, 0xC1));
  std::size_t accepted = 0;
  while (accepted < 100 && bench.exchange(to_lu + "039000" + write).empty()) ++accepted;
  CHECK(accepted * 8000 == Approx(256 * 1024).margin(20000));
  CHECK(bench.exchange(to_lu + "039100" + write) == hex({negative("082D")}));
  CHECK(bench.exchange("2E00 0301 0001 0380C0" + bench.screen("FREE")) ==
        hex({"2C00 0103 0001 838000"}));
  CHECK(other.shows("FREE"));
  stalled.stall(false);
  CHECK(bench.collect() == hex({"2C00 0102 0001 830100", "2C00 0102 0001 4B8000 04 00010000"}));
  CHECK(stalled.records.size() == accepted);
}

TEST_CASE("a stalled client is dropped once output that cannot be refused passes the limit") {
  ClusterBench bench;
  bench.log_on().stall(true);
  const std::string write = to_lu + "030000 F5C3" + to_hex(Bytes(16000, 0xC1));
  for (int i = 0; i < 65; ++i) bench.put(write);
  CHECK(bench.collect().empty());
  bench.put(write);
  CHECK(bench.collect() == hex({"2C00 0002 0001 0B8000 010683 00 F300"}));
  CHECK_THAT(bench.log.at(bench.log.size() - 2),
             Catch::StartsWith("FEP403W") && Catch::Contains("bytes unread"));
}

TEST_CASE("a client that floods is read as fast as the host polls, or dropped if out of turn") {
  ClusterBench bench;
  const bool duplex = GENERATE(true, false);
  Client3270& client = bench.log_on({}, bind_with(6, duplex ? "0000" : "3080"));
  constexpr std::size_t count = 1200;
  for (std::size_t i = 0; i < count; ++i) {
    Bytes record(250, 0x7D);
    write16(record, 1, static_cast<u32>(i));
    client.send(record);
  }
  bench.run();
  if (duplex) {
    CHECK(client.backlog() > count * 200);
    const Hex input = bench.collect();
    REQUIRE(input.size() == count);
    for (std::size_t i = 0; i < count; ++i)
      REQUIRE(input[i].substr(20, 4) == fmt::format("{:04X}", i));
  } else {
    CHECK(client.closed());
    CHECK(bench.messages("FEP403W") == 1);
  }
}

TEST_CASE("no mixture of requests and keys keeps an LU from working after it is activated again") {
  std::mt19937 random(GENERATE(range(1U, 9U)));
  const auto pick = [&](const Hex& choices) { return choices[random() % choices.size()]; };
  ClusterBench bench;
  Client3270* client = &bench.log_on();
  for (int step = 0; step < 300; ++step) {
    switch (random() % 12) {
      case 0:
        client->close();
        client = &bench.connect({.name = "C102", .enhanced = random() % 2 == 0});
        break;
      case 1:
        random() % 2 == 0 ? client->system_request() : client->attention();
        break;
      case 2:
        client->enter("x");
        break;
      case 3:
        bench.exchange("2F00 0201 0001 6B8000" +
                       pick({ClusterBench::tso_bind, "A0", "A0", "A1", "3202", "32", ""}));
        break;
      default:
        bench.exchange(pick({"2E", "2E", "2E", "2F", "2A", "22", "26"}) + "00 02" +
                       pick({"01", "01", "00"}) + "0001" +
                       pick({"03", "03", "02", "00", "01", "4B", "83", "87", "07", "2B"}) +
                       pick({"80", "90", "00", "81"}) + pick({"00", "20", "80", "C0", "40"}) +
                       pick({"", "F5C3C1", "F2", "F3", "C8", "C9", "C0", "83", "04"}));
    }
  }
  bench.activate();
  bench.bind();
  CHECK(bench.exchange(to_lu + "0380C0" + bench.screen("SOUND")) == hex({positive}));
  CHECK(client->shows("SOUND"));
}
