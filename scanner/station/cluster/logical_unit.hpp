// One LU of a 3274: its session with the SSCP, which carries the logon, and the coming and going
// of its session with an application.
//
// It never sends NOTIFY, which MVS 3.8's VTAM refuses. A lost client is reported by TERM-SELF,
// since TSO ignores LUSTAT 0831.
#pragma once

#include "scanner/station/cluster/lobby.hpp"
#include "scanner/station/cluster/session.hpp"

namespace fep::scanner {

class LogicalUnit final : public Terminal {
 public:
  /// The cluster's way to the host.
  class Path {
   public:
    virtual ~Path() = default;
    virtual void send(const sna::Piu& piu) = 0;
    /// While so, the LU stops reading its client, until resume().
    virtual bool congested() const = 0;
  };

  /// VTAM takes no chain from an LU, so a command must fit one RU, with a test request's heading.
  static constexpr std::size_t max_command = 252;
  /// How long an UNBIND that promises another BIND keeps the logon screen away.
  static constexpr emu::Time rebind_time = std::chrono::seconds(5);

  LogicalUnit(Identity identity, ClusterSettings::Uss uss, Path& path, const Site& site);

  /// A whole PIU.
  void receive(const sna::Piu& piu);
  /// The PU or the link has been reset.
  void deactivate();
  void resume();

  Prospect prospect() const override;
  std::string state() const override;

 private:
  using Uss = ClusterSettings::Uss;

  void arrived() override;
  void departed() override;
  void input(ByteView record) override;
  void text_input(ByteView text) override;
  void attention() override;
  void system_request() override;
  void response(u16 number, std::optional<net::Tn3270::Fault> fault) override;
  void fault_cleared() override;
  void drained() override;

  void from_sscp(const sna::Piu& request);
  void answer(const sna::Piu& request, sna::Sense sense);
  void sscp_message(const sna::Piu& request);
  void sscp_response(const sna::Piu& response);
  void from_application(const sna::Piu& piu);
  sna::Sense bind(const sna::Piu& request);
  void end_session(u8 unbind_type);
  void send_command(ByteView text);
  void send_to_sscp(u32 rh, Bytes ru);
  void greet();
  void throttle();
  /// The session that has this client, whether or not it has the screen.
  Session* own_session();
  /// The same, but only if it has the screen.
  Session* on_screen();

  Path& path_;
  const Site& site_;
  const Uss configured_;
  Uss uss_;
  bool active_ = false;
  bool paused_ = false;
  u16 sequence_ = 0;
  bool asked_ = false;            ///< The SSCP's messages are answers, not greetings.
  Bytes greeting_;                ///< For whichever client comes next.
  Bytes message_;                 ///< The SSCP's chain so far.
  std::optional<Bytes> command_;  ///< Sent and not yet answered.
  bool repeating_ = false;        ///< It is being sent again, as a test request.
  std::optional<Session> session_;
  emu::Timer rebind_timer_;
};

}  // namespace fep::scanner
