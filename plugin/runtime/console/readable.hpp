// Storage, and the state of the CCU and the lines, as text for people.
#pragma once

#include <string>

#include "conf/controller.hpp"
#include "conf/names.hpp"
#include "scanner/line/line.hpp"

namespace fep::plugin {

/// A character without its parity.
constexpr u8 ascii_bits = 0x7F;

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

}  // namespace fep::plugin
