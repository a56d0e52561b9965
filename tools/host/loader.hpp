// The channel programs of IBM's load and dump utilities. What they send ahead of the program, or
// to fetch storage, is IBM's own 3705 code, read from the user's volume.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "emu/program.hpp"
#include "tools/host/device.hpp"

namespace fep::tools {

/// Returns a member of SYS1.SSPLIB, or throws Error.
using Library = std::function<emu::Program(const std::string& member)>;

/// SYS1.SSPLIB on the volume that `module` is on, which is named as for emu::read_module.
Library library_beside(const std::string& module);

/// IBM's initial test: DIAG=NO, Y6 or Y8.
enum class Diag : u8 { no, y6, y8 };

struct Dump {
  /// From address 0. The bootstrap and the dump's own phases have overwritten some of the first
  /// X'800' bytes, and the first X'200' are not fetched.
  Bytes storage;
  std::vector<u32> registers;  ///< 32, by external address.
  Bytes keys;                  ///< 128 storage keys, then 8 protect keys.
};

/// Neither operation asks before it replaces a running program.
class Loader {
 public:
  /// `error` is empty after a success, and otherwise fit to show. These may start anything on the
  /// device, but must not destroy the loader. `status` ended the last write: NCP adds attention to
  /// it, and that attention is not presented again.
  using Loaded = std::function<void(const std::string& error, u8 status)>;
  using Dumped = std::function<void(const std::string& error, Dump dump)>;

  /// The device must outlive it, and must be idle or reset when it is destroyed.
  Loader(Device& device, int adapter_type, Library library);
  ~Loader();

  /// These throw Error at once if the library lacks a phase or the program cannot be loaded.
  void load(const emu::Program& program, Diag diag, Loaded done);
  void dump(Dumped done);

 private:
  class Sequence;
  std::unique_ptr<Sequence> sequence_;
};

}  // namespace fep::tools
