// A real Hercules in a folder of its own. FEP3705_HERCULES names another than the one in PATH.
#pragma once

#include <memory>

#include "tests/ibm/process.hpp"
#include "tests/support/paths.hpp"

namespace fep::test {

class Hercules {
 public:
  struct Options {
    /// Added to the configuration of a plain S/370.
    std::string statements{};
    /// Written into the folder first: name and content.
    std::vector<std::pair<std::string, std::string>> files{};
    std::vector<std::string> environment{};
  };

  /// Returns once it takes commands. What it said while starting is still unread.
  explicit Hercules(const Options& options);
  ~Hercules();
  Hercules(const Hercules&) = delete;
  Hercules& operator=(const Hercules&) = delete;

  /// The LDMOD statement for the module that was built, with its line end.
  static std::string load_module();

  /// Types a command and does not wait.
  void type(std::string_view command) const;
  /// Types a command, waits until Hercules has done it, and returns what was logged meanwhile. The
  /// log's read position is left just before that.
  std::string command(std::string_view command);
  /// Repeats a command that Hercules refuses while a device or the CPU is busy.
  std::string insist(std::string_view command);
  /// The command that detaches a unit even if it is busy.
  std::string detach_command(int unit) const;
  /// Returns the exit status.
  int quit();

  /// Its output is the log.
  Process& process() { return *process_; }
  const Scratch& folder() const { return folder_; }
  /// SDL Hyperion, not 3.13.
  bool is_hyperion() const { return hyperion_; }

 private:
  std::string synchronise();

  Scratch folder_;
  int commands_ = -1;
  int marks_ = 0;
  bool hyperion_ = false;
  std::unique_ptr<Process> process_;
};

}  // namespace fep::test
