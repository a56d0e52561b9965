#include "plugin/runtime/console/new_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace fep::plugin {

NewFile::NewFile(std::string path)
    : path_(std::move(path)),
      descriptor_(
          ::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
  if (descriptor_ >= 0) return;
  if (errno == EEXIST) throw Error(path_ + " exists already: remove it, or give another name");
  throw Error(fmt::format("cannot create {}: {}", path_, std::generic_category().message(errno)));
}

NewFile::~NewFile() { ::close(descriptor_); }

void NewFile::write(ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(count));
    } else if (errno != EINTR) {
      throw Error(
          fmt::format("cannot write {}: {}", path_, std::generic_category().message(errno)));
    }
  }
}

}  // namespace fep::plugin
