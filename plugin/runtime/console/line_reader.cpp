#include "plugin/runtime/console/line_reader.hpp"

#include <fmt/core.h>

#include "conf/devices.hpp"
#include "emu/base/crc.hpp"
#include "emu/base/text.hpp"
#include "plugin/runtime/console/readable.hpp"
#include "scanner/station/sdlc/control.hpp"
#include "scanner/station/sna/piu.hpp"

namespace fep::plugin {
namespace {

namespace bsc = scanner::bsc;
using Rows = std::vector<std::string>;

constexpr std::size_t sdlc_header = 2;

std::string name(scanner::sdlc::Kind kind) {
  using enum scanner::sdlc::Kind;
  const conf::Names<scanner::sdlc::Kind> names{
      {"I", information}, {"RR", rr},       {"RNR", rnr},      {"REJ", rej}, {"UI", ui},
      {"DM", dm},         {"SIM/RIM", sim}, {"DISC/RD", disc}, {"UA", ua},   {"SNRM", snrm},
      {"FRMR", frmr},     {"XID", xid},     {"TEST", test}};
  const std::string known = conf::name_in(names, kind);
  return known.empty() ? fmt::format("control {:02X}", static_cast<u8>(kind)) : known;
}

ByteView information_field(ByteView frame) {
  return frame.subspan(sdlc_header, frame.size() - sdlc_header - fcs_size);
}

Rows read_frame(ByteView frame) {
  if (frame.size() < sdlc_header + fcs_size) return {"short frame " + to_hex(frame)};
  const auto control = scanner::sdlc::Control::parse(frame[1]);
  std::string text = fmt::format("{:02X} {}", frame[0], name(control.kind));
  if (control.kind == scanner::sdlc::Kind::information) text += fmt::format(" Ns={}", control.sent);
  if (control.numbered()) text += fmt::format(" Nr={}", control.received);
  if (control.poll_final) text += " P/F";
  if (!fcs_is_good(frame)) text += " (bad FCS)";
  if (const std::string command = name_sna_command(frame); !command.empty()) text += ": " + command;
  Rows rows{text};
  add_data_rows(rows, information_field(frame));
  return rows;
}

bsc::Code code_of(const conf::Line& line) {
  const auto* raw = std::get_if<scanner::RawBscSettings>(&line.settings);
  return raw ? raw->code : bsc::Code::ebcdic;
}

}  // namespace

std::string name_sna_command(ByteView frame) {
  namespace sna = scanner::sna;
  using namespace sna::request;
  if (frame.size() < sdlc_header + fcs_size ||
      scanner::sdlc::Control::parse(frame[1]).kind != scanner::sdlc::Kind::information) {
    return {};
  }
  const auto piu = sna::Piu::parse(information_field(frame));
  if (!piu) return {};
  static const conf::Names<u32> commands{
      {"ACTPU", actpu},   {"DACTPU", dactpu}, {"ACTLU", actlu},   {"DACTLU", dactlu},
      {"BIND", bind},     {"UNBIND", unbind}, {"SDT", sdt},       {"CLEAR", clear},
      {"BID", bid},       {"SIGNAL", signal}, {"CANCEL", cancel}, {"CHASE", chase},
      {"LUSTAT", lustat}, {"RTR", rtr},       {"SHUTD", shutd},   {"SHUTC", shutc}};
  const bool coded = piu->category() != sna::rh::function_data;
  const std::string command = coded ? conf::name_in(commands, piu->code()) : "";
  if (piu->is_response() && piu->sense() != 0) {
    return fmt::format("{} refused with sense {:08X}", command.empty() ? "request" : command,
                       piu->sense());
  }
  return piu->is_response() && !command.empty() ? command + " response" : command;
}

LineReader::LineReader(const conf::Line& line)
    : line_(line),
      protocol_(protocol_of(line.device)),
      code_(code_of(line)),
      parsers_{bsc::Parser(code_), bsc::Parser(code_)} {}

Rows LineReader::read(scanner::Direction direction, ByteView bytes) {
  const auto side = static_cast<std::size_t>(direction);
  if (protocol_ == scanner::Protocol::sdlc) return read_frame(bytes);
  if (protocol_ == scanner::Protocol::bsc) return read_bsc(parsers_[side], bytes);
  if (bytes.empty()) return {"break"};
  return {fmt::format("\"{}\" {}", printable(read_characters(bytes, upper_case_[side])),
                      to_hex(bytes))};
}

Rows LineReader::read_bsc(bsc::Parser& parser, ByteView bytes) const {
  Rows rows;
  for (const bsc::Message& message : parser.feed(bytes)) {
    std::string text;
    if (!message.leading.empty()) text += to_hex(message.leading) + ' ';
    if (message.heading) text += "SOH " + to_hex(*message.heading) + ' ';
    if (message.text) {
      text +=
          fmt::format("{}STX ({} bytes) ", message.transparent ? "DLE " : "", message.text->size());
    }
    rows.push_back(text + std::string(name(message.end)) + (message.damaged ? " (bad check)" : ""));
    if (message.text) add_data_rows(rows, *message.text, code_);
  }
  return rows;
}

std::string LineReader::read_characters(ByteView bytes, bool& upper_case) const {
  if (const auto* selectric = std::get_if<scanner::Ibm2741Settings>(&line_.settings)) {
    return read_2741(bytes, selectric->code, upper_case);
  }
  std::string text;
  for (const u8 byte : bytes) text += static_cast<char>(byte & ascii_bits);
  return text;
}

}  // namespace fep::plugin
