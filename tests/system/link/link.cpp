// The Hercules device type testlink, which joins a stand-alone program to a test. Its argument is
// the path of a packet socket: a Write sends a packet, and a Read waits for one.
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <map>
#include <mutex>

#include "plugin/hercules/device_type.hpp"

namespace fep::plugin::hercules {
namespace {

class Link final : public DeviceType {
 public:
  const char* name() const override { return "testlink"; }

  void attach(Handle device, const Block& block,
              const std::vector<std::string>& arguments) override {
    sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
    arguments.at(0).copy(address.sun_path, sizeof address.sun_path - 1);
    const int end = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (connect(end, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
      close(end);
      throw Error("no test listens on " + arguments[0]);
    }
    const std::lock_guard lock(mutex_);
    ends_.emplace(device, End{block, end});
  }

  // The socket stays open, since a Read may still be using it.
  void detach(Handle device) override {
    const std::lock_guard lock(mutex_);
    if (const auto end = ends_.extract(device)) {
      shutdown(end.mapped().socket, SHUT_RDWR);
      end.mapped().block.close();
    }
  }

  std::optional<channel::Ending> execute(Handle device, const channel::Ccw& ccw, bool) override {
    const int end = socket_of(device);
    const ssize_t moved = channel::is_input(ccw.code)
                              ? recv(end, ccw.data.data(), ccw.data.size(), 0)
                              : send(end, ccw.data.data(), ccw.data.size(), MSG_NOSIGNAL);
    if (moved <= 0) return channel::Ending{channel::status::done | channel::status::unit_exception};
    return channel::Ending{channel::status::done, static_cast<std::size_t>(moved)};
  }

  std::string describe(Handle) override { return "link to a test"; }

 private:
  struct End {
    Block block;
    int socket;
  };

  int socket_of(Handle device) {
    const std::lock_guard lock(mutex_);
    const auto found = ends_.find(device);
    return found == ends_.end() ? -1 : found->second.socket;
  }

  std::mutex mutex_;
  std::map<Handle, End> ends_;
};

}  // namespace

DeviceType& device_type() {
  static auto* const link = new Link;
  return *link;
}

}  // namespace fep::plugin::hercules
