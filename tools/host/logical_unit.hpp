// An LU of an SDLC cluster: its session with the SSCP, on which its user logs on and off, and its
// session with the application, which is half-duplex flip-flop with brackets, as TSO's is.
#pragma once

#include "tools/host/domain.hpp"

namespace fep::tools {

class LogicalUnit final : public Terminal {
 public:
  LogicalUnit(Domain& domain, const Resource& resource);

  Address address() const { return address_; }
  void activate(std::string path);
  /// Its cluster can no longer be reached.
  void lose();

  bool active() const override { return state_ != State::inactive; }
  void log_on(Kind kind, Done done) override;
  void pass() override;

 private:
  enum class State : u8 { inactive, active, binding, in_session, unbinding };
  enum class Turn : u8 { between_brackets, host, terminal };

  void from_sscp_session(const Piu& request);
  void tell_user(std::string_view text) override;
  void from_application_session(const Piu& request);
  void take_flow_control(const Piu& request);
  void follow_turn(const Piu& request);
  Bytes bind_image() const;
  void unbind(u8 type);
  void terminate() override;
  void proceed() override;
  std::vector<Request> chain_for(const Output& output) const;
  void answered(Sense sense);

  Address address_;
  HalfSession sscp_;
  HalfSession application_;
  Procedure procedure_;
  Procedure telling_;  ///< The last message to the user.
  State state_ = State::inactive;
  Turn turn_ = Turn::between_brackets;
  /// To go back to if the chain under way is refused and the terminal has sent nothing since.
  std::optional<Turn> turn_before_;
  std::optional<Kind> next_session_;  ///< To bind as soon as UNBIND is answered.
  Done logged_on_;
  std::size_t ru_size_ = 0;
  bool sending_ = false;
  bool signalled_ = false;
  bool bracket_ending_ = false;
  emu::Timer retry_;
};

}  // namespace fep::tools
