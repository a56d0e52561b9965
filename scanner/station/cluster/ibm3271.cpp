// The IBM 3271 on BSC: polling, selection, blocks and status, in EBCDIC.
//
// Its displays are 24 by 80. Beyond the real one, it takes transparent text and sends it when the
// data needs that, so structured fields can pass. It has no Copy command.

#include <algorithm>
#include <deque>
#include <utility>

#include "emu/base/text.hpp"
#include "scanner/line/bsc.hpp"
#include "scanner/station/cluster/data_stream.hpp"
#include "scanner/station/cluster/device3271.hpp"

namespace fep::scanner {
namespace {

using bsc::End;
using bsc::Message;
using namespace ds3270;
using namespace ibm3271;

constexpr int selection_offset = 32;  ///< From a unit's polling address to its selection address.
constexpr u8 general_poll = 0x7F;
constexpr std::size_t max_block = 254;  ///< 256 with STX and the ending.
/// How long a read command waits for the client; the program waits three seconds.
constexpr emu::Time read_time = std::chrono::seconds(2);

bool needs_transparency(ByteView data) {
  const bsc::Alphabet& a = bsc::ebcdic;
  const std::array controls{a.soh, a.stx, a.etx, a.etb, a.itb, a.dle, a.enq, a.syn, a.eot, a.nak};
  return std::ranges::find_first_of(data, controls) != data.end();
}

/// A device's input in blocks, none of which ends inside an address order.
std::deque<Message> blocks_of(ByteView record, Bytes address) {
  const bool test = is_test_request(record);
  Bytes text = test ? Bytes() : std::move(address);
  append(text, record.subspan(test ? test_request.size() : 0));
  const bool transparent = needs_transparency(text);
  std::deque<Message> blocks;
  ByteView rest = text;
  do {
    std::size_t size = std::min(rest.size(), max_block);
    if (size < rest.size() && rest[size - 1] == order::set_address) {
      size -= 1;
    } else if (size < rest.size() && rest[size - 2] == order::set_address) {
      size -= 2;
    }
    const ByteView part = rest.first(size);
    rest = rest.subspan(size);
    blocks.push_back({.end = rest.empty() ? End::etx : End::etb,
                      .text = Bytes(part.begin(), part.end()),
                      .transparent = transparent});
  } while (!rest.empty());
  if (test) blocks.front().heading = to_ebcdic("%/");
  return blocks;
}

class Ibm3271 final : public Station {
 public:
  Ibm3271(const ClusterSettings& settings, const Site& site)
      : stations_(settings.stations),
        per_unit_(static_cast<std::size_t>(settings.terminals)),
        next_served_(stations_.size()),
        hold_(site, settings.poll_hold, [this] { answer_poll(true); }),
        read_timer_(site.clock, [this] { end_exchange(); }) {
    std::vector<Terminal*> terminals;
    for (std::size_t index = 0; index < stations_.size(); ++index) {
      for (auto& identity : Terminal::identities(settings, index, 0)) {
        terminals.push_back(
            &devices_.emplace_back(std::move(identity), [this](Device& each) { changed(each); }));
      }
    }
    using enum net::Tn3270::Function;
    lobby_.emplace(site, std::move(terminals), std::set{data_stream_control, responses});
  }

  Protocol protocol() const override { return Protocol::bsc; }

  void attach(Wire& wire) override {
    wire_ = &wire;
    wire.set_connected(true);
  }

  void receive(ByteView bytes) override {
    for (const Message& message : parser_.feed(bytes)) take(message);
  }

  void transmission_ended() override { parser_.reset(); }

  void terminal_ready(bool on) override {
    if (!on) enter(State::control);
  }

  void hang_up() override { lobby_->clear(); }
  std::vector<std::string> sessions() const override { return lobby_->sessions(); }

 private:
  /// `bystander` lasts while the host talks to a unit that is not ours.
  enum class State { control, bystander, polled, selected, reading, sending };

  void enter(State state) {
    state_ = state;
    hold_.cancel();
    read_timer_.stop();
    stream_.clear();
    block_.clear();
    block_damaged_ = false;
  }

  void take(const Message& message) {
    const bool has_text = message.text || message.heading;
    const bool addresses = message.end == End::enq && !has_text && !message.leading.empty();
    if (state_ == State::polled) hold_.missed();
    if (message.end == End::eot || message.end == End::disconnect) return enter(State::control);
    if (addresses) return take_address(message.leading);
    if (state_ == State::sending && has_text && blocks_.size() == 1) {
      // A command in place of the last acknowledgement.
      message_taken();
      enter(State::selected);
      odd_ = true;
    }
    if (state_ == State::sending) {
      take_reply(message.end);
    } else if (state_ == State::selected && has_text) {
      take_text(message);
    } else if (state_ == State::selected && message.end == End::enq) {
      transmit(last_);
    }
  }

  void take_address(ByteView address) {
    enter(State::bystander);
    if (address.size() != 4 || address[0] != address[1] || address[2] != address[3]) return;
    const int code = six_bits(address[0]);
    const auto found = std::ranges::find(stations_, graphic(code % selection_offset));
    if (found == stations_.end() || graphic(code) != address[0]) return;
    unit_ = static_cast<std::size_t>(found - stations_.begin());
    device_address_ = address[2];
    const auto number = static_cast<std::size_t>(six_bits(device_address_));
    device_ = number < per_unit_ ? &devices_[unit_ * per_unit_ + number] : nullptr;
    odd_ = true;
    if (code >= selection_offset) return answer_selection();
    state_ = State::polled;
    // Where devices are polled one by one, it takes that many more polls to go round.
    if (device_address_ != general_poll) specific_polls_ = true;
    hold_.set_round(static_cast<int>(stations_.size() * (specific_polls_ ? per_unit_ + 1 : 1)));
    answer_poll(false);
  }

  void answer_selection() {
    hold_.stir();
    if (!device_ || !device_->present() || device_->status() != 0) return reply(End::rvi);
    if (device_->report_busy()) return reply(End::wack);
    state_ = State::selected;
    reply(End::ack0);
  }

  void answer_poll(bool held) {
    if (device_address_ == general_poll) {
      device_ = next_with_news();
    } else if (!device_ || !device_->present()) {
      // A host that goes on polling a missing device is slowed down like any other.
      return held ? send_status(status::intervention_required) : hold_.hold();
    }
    if (device_ && device_->status() != 0) return send_status(device_->status());
    if (device_ && device_->has_input()) return send_input();
    held ? end_exchange() : hold_.hold();
  }

  Device* next_with_news() {
    for (std::size_t tried = 0; tried < per_unit_; ++tried) {
      Device& device = devices_[unit_ * per_unit_ + next_served_[unit_]++ % per_unit_];
      if (device.status() != 0 || device.has_input()) return &device;
    }
    return nullptr;
  }

  Bytes address() const {
    return {stations_[unit_], device_ ? graphic(device_->identity().address) : device_address_};
  }

  void send_status(int bits) {
    Bytes text = address();
    append_address(text, bits);
    status_sent_ = bits;
    send_blocks({{.end = End::etx, .heading = to_ebcdic("%R"), .text = text}});
  }

  void send_input() {
    status_sent_ = 0;
    send_blocks(blocks_of(device_->first_input(), address()));
  }

  void send_blocks(std::deque<Message> blocks) {
    enter(State::sending);
    blocks_ = std::move(blocks);
    odd_ = true;
    transmit(blocks_.front());
  }

  void take_reply(End end) {
    if (end == End::nak || end == End::enq) return transmit(blocks_.front());
    if (end != End::rvi && end != (odd_ ? End::ack1 : End::ack0)) return reply(End::enq);
    odd_ = !odd_;
    blocks_.pop_front();
    if (!blocks_.empty()) return transmit(blocks_.front());
    message_taken();
    end_exchange();
  }

  void message_taken() {
    if (!device_) return;
    status_sent_ != 0 ? device_->status_taken(status_sent_) : device_->input_taken();
    if (device_->present()) hold_.stir();
  }

  void take_text(const Message& message) {
    block_damaged_ = block_damaged_ || message.damaged || message.end == End::enq ||
                     block_.size() > bsc::max_message;
    if (!block_damaged_ && message.text) append(block_, *message.text);
    if (message.end == End::itb) return;
    const Bytes block = std::exchange(block_, {});
    if (std::exchange(block_damaged_, false)) return reply(End::nak);
    hold_.stir();
    append(stream_, block);
    auto outcome = Device::Outcome::done;
    if (message.end == End::etx || stream_.size() > bsc::max_message) {
      const bool is_command = !stream_.empty() && stream_.front() == bsc::ebcdic.esc &&
                              stream_.size() <= bsc::max_message;
      Bytes command = is_command ? Bytes(stream_.begin() + 1, stream_.end()) : Bytes();
      stream_.clear();
      outcome = device_ ? device_->execute(std::move(command), message.transparent)
                        : Device::Outcome::failed;
    }
    switch (outcome) {
      case Device::Outcome::done:
        return reply(std::exchange(odd_, !odd_) ? End::ack1 : End::ack0);
      case Device::Outcome::printing:
        return reply(End::wack);
      case Device::Outcome::reading:
        enter(State::reading);
        return read_timer_.start(read_time);
      case Device::Outcome::failed:
        return end_exchange();
    }
  }

  void changed(Device& device) {
    hold_.stir();
    if (&device != device_) return;
    if (state_ == State::reading && device.has_input()) return send_input();
    if (state_ == State::reading && !device.present()) return end_exchange();
    // The message under way must not be taken for one from the next client.
    if (state_ == State::sending && !device.present()) device_ = nullptr;
  }

  void end_exchange() {
    enter(State::control);
    reply(End::eot);
  }

  void reply(End end) { transmit({.end = end}); }

  void transmit(const Message& message) {
    last_ = message;
    wire_->send(bsc::build(message));
    wire_->end_transmission();
  }

  std::vector<u8> stations_;
  std::size_t per_unit_;
  std::vector<std::size_t> next_served_;  ///< By unit, so that its devices take turns.
  Wire* wire_ = nullptr;
  bsc::Parser parser_;
  State state_ = State::control;
  bool specific_polls_ = false;
  std::size_t unit_ = 0;
  u8 device_address_ = 0;
  Device* device_ = nullptr;
  bool odd_ = true;  ///< The next block is acknowledged by ACK1.
  Message last_;
  Bytes stream_;  ///< The host's good blocks since its last ETX.
  Bytes block_;
  bool block_damaged_ = false;
  std::deque<Message> blocks_;
  int status_sent_ = 0;
  PollHold hold_;
  emu::Timer read_timer_;
  std::deque<Device> devices_;
  std::optional<Lobby> lobby_;
};

}  // namespace

std::unique_ptr<Station> make_3271(const ClusterSettings& settings, const Site& site) {
  check_3271(settings);
  if (site.switched) throw Error("a 3271 works only on a leased line");
  return std::make_unique<Ibm3271>(settings.or_station(ClusterSettings::standard_3271), site);
}

}  // namespace fep::scanner
