// Where tests find the project, what was built from it, and IBM's programs.
#pragma once

#include <filesystem>
#include <string_view>

namespace fep::test {

std::filesystem::path source_dir();
std::filesystem::path build_dir();

/// A file in the folder that FEP3705_TEST_DATA names.
std::filesystem::path data_file(std::string_view name);

/// Whether that folder is there. If not, says that the running test is skipped.
bool have_data();

/// An empty folder that is removed with this object.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(std::string_view name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

}  // namespace fep::test

/// The first line of a test that runs IBM's programs.
#define NEEDS_IBM_DATA() \
  if (!fep::test::have_data()) return
