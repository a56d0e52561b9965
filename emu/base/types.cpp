#include "emu/base/types.hpp"

namespace fep {

void append(Bytes& to, ByteView more) { to.insert(to.end(), more.begin(), more.end()); }

void append16(Bytes& to, u32 value) {
  to.push_back(byte0(value));
  to.push_back(byte1(value));
}

void append32(Bytes& to, u32 value) {
  append16(to, value >> 16);
  append16(to, value);
}

}  // namespace fep
