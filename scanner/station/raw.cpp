#include "scanner/station/raw.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "scanner/station/poll_brake.hpp"
#include "scanner/station/sdlc/control.hpp"
#include "scanner/station/socket_framing.hpp"
#include "scanner/station/socket_station.hpp"

namespace fep::scanner {
namespace {

using namespace std::chrono_literals;

/// Release 4 of i3705 and its tools make a second connection, on which single bytes stand for modem
/// signals. All that they need of it is an answer to request to send.
class SignalConnection {
 public:
  bool open() const { return connection_ != nullptr; }

  void adopt(std::unique_ptr<net::Connection> connection) {
    connection_ = std::move(connection);
    if (!connection_) return;
    connection_->start({.received = [this](ByteView signals) { answer(signals); },
                        .closed = [this] { connection_.reset(); },
                        .drained = {}});
  }

  void call(net::Network& network, const net::Endpoint& where) {
    call_ = network.connect(where, [this](auto made) { adopt(std::move(made)); });
  }

  void close() {
    connection_.reset();
    call_.reset();
  }

 private:
  void answer(ByteView signals) {
    constexpr u8 clear_to_send = 0x80;
    constexpr u8 request_to_send = 0x08;
    if (std::ranges::any_of(signals, [](u8 each) { return (each & request_to_send) != 0; })) {
      connection_->send(std::array{clear_to_send});
    }
  }

  std::unique_ptr<net::Handle> call_;
  std::unique_ptr<net::Connection> connection_;
};

class RawLine : public SocketStation {
 protected:
  /// Output is gathered into whole transmissions, up to this size.
  static constexpr std::size_t max_gathered = 32768;

  RawLine(const Site& site, bool takes_signals, bool calls_signals)
      : SocketStation(site),
        brake_(site),
        takes_signals_(takes_signals),
        calls_signals_(calls_signals) {}

  void flush() { give(std::exchange(output_, {})); }

  void call_began() override {
    output_.clear();
    brake_.note_traffic();
    if (calls_signals_ && end().calling())
      signals_.call(site().network, end().connection()->peer());
  }

  void call_ended() override {
    brake_.clear();
    signals_.close();
  }

  PollBrake brake_;
  Bytes output_;

 private:
  void second_caller(std::unique_ptr<net::Connection>& connection) final {
    if (takes_signals_ && !signals_.open() &&
        connection->peer().host == end().connection()->peer().host) {
      signals_.adopt(std::move(connection));
    }
  }

  bool takes_signals_;
  bool calls_signals_;
  SignalConnection signals_;
};

class RawSdlc final : public RawLine {
 public:
  RawSdlc(const Site& site, const RawSdlcSettings& settings)
      : RawLine(site, settings.framing == SdlcFraming::i3705, settings.signals),
        framing_(settings.framing),
        decoder_(framing_),
        gather_timer_(site.clock, [this] { flush(); }) {}

  Protocol protocol() const override { return Protocol::sdlc; }

  void receive(ByteView frame) override {
    if (frame.size() < 2 || !end().connection()) return;
    const auto control = sdlc::Control::parse(frame[1]);
    if (!is_empty(control)) brake_.note_traffic();
    if (!can_carry(framing_, frame) && !std::exchange(warned_of_trailer_, true)) {
      site().log.warning(511,
                         fmt::format("{}: a frame holds 47 0F 7E, which a partner with framing "
                                     "i3705 may take for its end",
                                     site().name));
    }
    encode_frame(framing_, frame, output_);
    // i3705's tools want everything up to the poll in one read.
    if (framing_ == SdlcFraming::hdlc || control.poll_final || output_.size() > max_gathered) {
      gather_timer_.stop();
      flush();
    } else {
      gather_timer_.start(gather_time);
    }
  }

 private:
  static constexpr emu::Time gather_time = 20ms;

  static bool is_empty(sdlc::Control control) {
    return control.kind == sdlc::Kind::rr || control.kind == sdlc::Kind::rnr;
  }

  void call_began() override {
    decoder_ = FrameDecoder(framing_);
    warned_of_trailer_ = false;
    RawLine::call_began();
  }

  void take(ByteView from_partner) override {
    const bool warned = decoder_.overlong() != 0;
    for (Bytes& frame : decoder_.feed(from_partner)) pass(std::move(frame));
    if (!warned && decoder_.overlong() != 0) {
      site().log.warning(510, fmt::format("{}: dropped a frame of more than {} bytes; do both ends "
                                          "have the same framing?",
                                          site().name, max_socket_frame));
    }
  }

  void pass(Bytes frame) {
    const auto control = sdlc::Control::parse(frame[1]);
    if (is_empty(control) && control.poll_final) {
      return brake_.hold([this, held = std::move(frame)] { wire().send(held); });
    }
    brake_.release();
    brake_.note_traffic();
    wire().send(frame);
    if (control.kind == sdlc::Kind::information) site().clock.announce_input();
  }

  SdlcFraming framing_;
  FrameDecoder decoder_;
  bool warned_of_trailer_ = false;
  emu::Timer gather_timer_;
};

class RawBsc final : public RawLine {
 public:
  RawBsc(const Site& site, const RawBscSettings& settings)
      : RawLine(site, settings.framing == BscFraming::line, settings.signals),
        outward_(settings.code, BscFraming::line, settings.framing),
        inward_(settings.code, settings.framing, BscFraming::line),
        silence_timer_(site.clock, [this] { end_input(); }) {}

  Protocol protocol() const override { return Protocol::bsc; }

  void receive(ByteView bytes) override {
    for (const u8 byte : bytes) {
      const auto end = outward_.put(byte, output_);
      if (end) note(*end);
      if (end || output_.size() > max_gathered) flush();
    }
  }

  void transmission_ended() override {
    // With no ending, the pads after the text have been taken for text.
    while (!output_.empty() && output_.back() == bsc::pad) output_.pop_back();
    flush();
    outward_.reset();
  }

 private:
  /// A transmission that stops short is given up after BSC's receive time-out.
  static constexpr emu::Time longest_silence = 3s;

  static bool is_empty(bsc::End end) { return end == bsc::End::eot || end == bsc::End::wack; }

  void note(bsc::End end) {
    if (!is_empty(end) && end != bsc::End::enq) brake_.note_traffic();
  }

  void call_ended() override {
    RawLine::call_ended();
    input_.clear();
    end_input();
  }

  void take(ByteView from_partner) override {
    for (const u8 byte : from_partner) {
      const auto end = inward_.put(byte, input_);
      if (end && is_empty(*end) && !begun_) {
        brake_.hold([this, held = std::exchange(input_, {})] {
          wire().send(held);
          wire().end_transmission();
        });
      } else if (end) {
        note(*end);
        end_input();
      } else if (input_.size() > max_gathered) {
        pass_input();
      }
    }
    if (begun_ || !input_.empty()) silence_timer_.start(longest_silence);
  }

  void pass_input() {
    if (input_.empty()) return;
    brake_.release();
    wire().send(std::exchange(input_, {}));
    begun_ = true;
  }

  void end_input() {
    pass_input();
    if (std::exchange(begun_, false)) wire().end_transmission();
    inward_.reset();
    silence_timer_.stop();
  }

  BscConverter outward_;
  BscConverter inward_;
  Bytes input_;
  bool begun_ = false;  ///< Part of a transmission is on the wire.
  emu::Timer silence_timer_;
};

}  // namespace

std::unique_ptr<Station> make_raw_sdlc(const Site& site, const RawSdlcSettings& settings) {
  return std::make_unique<RawSdlc>(site, settings);
}

std::unique_ptr<Station> make_raw_bsc(const Site& site, const RawBscSettings& settings) {
  return std::make_unique<RawBsc>(site, settings);
}

}  // namespace fep::scanner
