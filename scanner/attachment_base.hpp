// The attachment base that Type 2 and Type 3 scanners share: the attachment buffer address register
// (ABAR), which routes registers X'42' to X'4F' to a scanner and an ICW, and the level 2 request.
//
// Departures from the hardware: nothing is scanned, so the scan limit and address substitution have
// no effect; and a second waiting line interrupts only when the program has come to rest.
#pragma once

#include <array>
#include <memory>

#include "scanner/hardware.hpp"
#include "scanner/interface.hpp"

namespace fep::scanner {

class AttachmentBase final : public Hardware {
 public:
  AttachmentBase(emu::Machine& machine, const std::vector<Type>& types);

  emu::Answer input(u8 address) override;
  bool output(u8 address, u32 value) override;
  void reset() override;
  LineSet* line_set(u16 address) override;

  void request_service(Interface& interface);
  /// Raises the scanner's level 1 request, for these bits of Input X'43'.
  void check(Frame& frame, u16 causes);

 private:
  static constexpr std::size_t address_count = max_scanners * addresses_per_frame;

  struct Queue {
    Interface* first = nullptr;
    Interface* last = nullptr;
  };

  void load_abar(std::size_t address);
  int abar_shift() const;
  u32 read_abar();
  Frame* addressed_frame(u8 address);
  void report_type(const Frame& frame, u8 address);
  void control(Frame& frame, Latches bits);
  void disable(Frame& frame);
  void enqueue(Interface& interface);
  Interface* dequeue();
  void present_next();
  void set_level1_request(const Frame& frame, bool on);
  void update_requests();
  std::span<std::unique_ptr<Interface>> interfaces_of(const Frame& frame);

  emu::Machine& machine_;
  Notices notices_;
  std::vector<std::unique_ptr<Frame>> frames_;
  std::array<std::unique_ptr<Interface>, address_count> interfaces_;

  std::size_t abar_ = 0;
  bool addressed_ = false;          ///< ABAR has been loaded since the reset.
  Interface* presented_ = nullptr;  ///< The one whose level 2 request is up.
  std::array<Queue, 4> waiting_{};  ///< By priority.
  int waiting_count_ = 0;
  u16 level1_requests_ = 0;
  emu::Task presenter_;
};

}  // namespace fep::scanner
