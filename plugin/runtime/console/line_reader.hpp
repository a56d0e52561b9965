// Line traffic as text for people.
#pragma once

#include <array>
#include <string>

#include "conf/config.hpp"
#include "scanner/line/line.hpp"

namespace fep::plugin {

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
