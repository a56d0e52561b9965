// SDLC stations as the stand-in host contacts and recovers them.
#pragma once

#include "tools/host/subarea.hpp"

namespace fep::tools {

/// The state in CONTACTED.
enum class Contacted : u8 { loaded = 1, load_required = 2, failed = 3 };

class Station : public Attachment {
 public:
  void activate() override { contact(); }
  void lose() override;
  void report(const Piu& request) override;

 protected:
  Station(Line& line, const Resource& resource);

  /// NCP answers CONTACT at once, and then polls until the station replies.
  void contact();
  virtual void contacted(Contacted state) = 0;
  /// Everything behind the station is out of reach.
  virtual void drop() = 0;
  /// Drops it, and contacts it again. After INOP, NCP has ended the contact itself.
  virtual void recover(bool inoperative);
  /// After a step that should not have failed.
  bool failed(const Piu& response, std::string_view what);

  Line& line_;
  Subarea& subarea_;
  Domain& domain_;
  Resource resource_;
  Procedure procedure_;
  bool active_ = false;
};

std::unique_ptr<Attachment> make_cluster(Line& line, const Resource& pu,
                                         std::span<const Resource> lus);
/// Takes a call from any cluster, and gives it LUs from the NCP's pool.
std::unique_ptr<Attachment> make_switched_cluster(Line& line, const Resource& pu);
/// Takes its generation out of `remotes`; without one it is never contacted.
std::unique_ptr<Attachment> make_remote_ncp(Line& line, const Resource& pu,
                                            std::vector<Generation>& remotes);

}  // namespace fep::tools
