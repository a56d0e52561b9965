// SDLC secondary stations in normal response mode, and the line that one or more of them share.
//
// A station speaks only when polled, keeps its frames until they are acknowledged, and sends them
// again at the next poll that does not acknowledge them.
#pragma once

#include <deque>
#include <optional>

#include "scanner/line/station.hpp"
#include "scanner/station/poll_hold.hpp"
#include "scanner/station/sdlc/control.hpp"

namespace fep::scanner::sdlc {

class Secondary;

/// The secondaries' end of a line. A Station passes its attach() and receive() on to this.
class Drops {
 public:
  explicit Drops(const Site& site, emu::Time poll_hold = PollHold::standard);

  void attach(Wire& wire) { wire_ = &wire; }
  /// One frame with its FCS. A damaged one, or one for no station here, is ignored.
  void receive(ByteView frame);
  /// The line has gone down: every station is disconnected.
  void reset();

 private:
  friend class Secondary;
  void answer();
  void transmit(u8 address, Control control, ByteView information = {});

  Wire* wire_ = nullptr;
  std::vector<Secondary*> stations_;
  Secondary* polled_ = nullptr;
  PollHold hold_;
};

class Secondary {
 public:
  /// What stands behind the station. It may call the station from any of these.
  class User {
   public:
    virtual ~User() = default;
    /// SNRM has come. False leaves it unanswered, and the primary will repeat it.
    virtual bool contact_requested() { return true; }
    /// The link has come up, perhaps anew, or gone down. Whatever was queued has been dropped.
    virtual void link_changed(bool up) = 0;
    /// The next information field, in order.
    virtual void information(ByteView field) = 0;
    /// The answer to XID, or nothing to stay silent.
    virtual std::optional<Bytes> identify(ByteView request) = 0;
    /// Frames have been acknowledged, so queued() has gone down.
    virtual void acknowledged() {}
  };

  /// A longer information field is answered with a frame reject.
  static constexpr std::size_t max_information = 16384;

  /// The line must outlast the station.
  Secondary(Drops& line, u8 address, User& user);
  ~Secondary();
  Secondary(const Secondary&) = delete;
  Secondary& operator=(const Secondary&) = delete;

  u8 address() const { return address_; }
  bool up() const { return mode_ != Mode::disconnected; }

  /// Queues an information field; ignored while the link is down.
  void send(Bytes field);
  /// Fields not yet acknowledged. The user keeps this within its own limit.
  std::size_t queued() const { return queue_.size(); }
  /// While busy the station says RNR and takes no information; the primary sends it again later.
  void set_busy(bool busy);
  /// Goes to disconnected mode, so that the next poll gets DM. The user is not called.
  void disconnect();

 private:
  friend class Drops;
  enum class Mode { disconnected, normal, frame_rejected };

  /// Whether an answer is due.
  bool take(u8 control_byte, ByteView field);
  bool take_unnumbered(Control control, ByteView field);
  void take_numbered(Control control, ByteView field);
  void reject(Control control, u8 reason);
  void change_mode(Mode mode);
  bool can_send() const { return mode_ == Mode::normal && !primary_busy_ && !queue_.empty(); }
  /// Whether the answer would be more than a repeat of the last.
  bool has_news() const { return reply_ || news_ || mode_ != Mode::normal || can_send(); }
  void answer();

  Drops& line_;
  u8 address_;
  User& user_;
  Mode mode_ = Mode::disconnected;
  std::optional<Kind> reply_;  ///< An unnumbered response that is due.
  Bytes reply_field_;
  Bytes rejection_;
  std::deque<Bytes> queue_;
  std::size_t outstanding_ = 0;  ///< How many at the front of the queue have been sent.
  int oldest_ = 0;               ///< N(S) of the front of the queue.
  int expected_ = 0;             ///< N(S) of the next frame from the primary.
  bool busy_ = false;
  bool primary_busy_ = false;
  bool news_ = false;
};

}  // namespace fep::scanner::sdlc
