// The CCU, storage and line traffic as text for people.
#pragma once

#include <array>
#include <string>

#include "conf/controller.hpp"
#include "conf/table.hpp"
#include "scanner/line/line.hpp"

namespace fep::plugin {

/// Sixteen bytes a row, with their address and their characters.
std::vector<std::string> hex_rows(ByteView bytes, u32 first_address,
                                  scanner::bsc::Code code = scanner::bsc::Code::ebcdic);
/// Appends the same, indented, below a row that says what the data is.
void add_data_rows(std::vector<std::string>& rows, ByteView data,
                   scanner::bsc::Code code = scanner::bsc::Code::ebcdic);

/// Such as "stopped in level 3 at 01A2C".
std::string describe_state(const emu::Ccu& ccu);
/// The positions of the panel's function switch, as commands and the web page name them.
conf::Names<emu::Switches::Function> function_names();

/// Where a line listens, or "to HOST:PORT".
std::string describe_socket(const conf::Controller& controller, const conf::Line& line);
/// Such as "DTR DSR CD".
std::string describe(const scanner::Leads& leads);

/// Such as "BIND" or "BIND response", for an SDLC frame with an SNA command that we know. Else
/// empty.
std::string name_sna_command(ByteView frame);

/// Puts what passes on one line into words.
class LineReader {
 public:
  explicit LineReader(const conf::Line& line);

  /// Takes what Line::Tap gives. A row for each frame or message that it completes, followed by
  /// indented rows of its data.
  std::vector<std::string> read(scanner::Direction direction, ByteView bytes);

 private:
  std::vector<std::string> read_bsc(scanner::bsc::Parser& parser, ByteView bytes) const;
  std::string read_characters(ByteView bytes, bool& upper_case) const;

  const conf::Line& line_;
  scanner::Protocol protocol_;
  scanner::bsc::Code code_;
  std::array<scanner::bsc::Parser, 2> parsers_;  ///< By direction, as is the next.
  std::array<bool, 2> upper_case_{};
};

}  // namespace fep::plugin
