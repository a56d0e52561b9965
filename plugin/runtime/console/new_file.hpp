// A file that an operator's command creates. It never takes the place of one that exists.
#pragma once

#include <string>

#include "emu/base/types.hpp"

namespace fep::plugin {

/// Both members throw Error, naming the file and the cause.
class NewFile {
 public:
  /// Only its owner may read it: storage and lines carry passwords.
  explicit NewFile(std::string path);
  ~NewFile();
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;

  /// Unbuffered, so that the file can be read while it grows.
  void write(ByteView bytes);

 private:
  std::string path_;
  int descriptor_;
};

}  // namespace fep::plugin
