// A 3705 program as it lies in storage.
#pragma once

#include <map>
#include <string>

#include "emu/base/types.hpp"

namespace fep::emu {

struct Program {
  std::string name;
  u32 origin = 0;  ///< The address of text[0].
  u32 entry = 0;
  Bytes text;
  std::map<std::string, u32> symbols;
};

}  // namespace fep::emu
