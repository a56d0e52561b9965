// A stand-in for a host's loader and VTAM. It loads an NCP, finds the network in the NCP's resource
// table, activates all of it, recovers what fails, and connects terminals to one application.
//
// It is driven by the device's callbacks and clock alone, so the same code runs on a simulated
// clock, beside a running controller, and through Hercules.
#pragma once

#include <memory>
#include <optional>

#include "emu/log.hpp"
#include "tools/host/loader.hpp"
#include "tools/host/terminal.hpp"

namespace fep::tools {

struct HostOptions {
  /// VOLUME:DSN(MEMBER). The resource table MEMBERR and SYS1.SSPLIB lie beside it.
  std::string module{};
  /// The NCPs of remote controllers, each loaded when its subarea asks for it.
  std::vector<std::string> remotes{};
  int adapter_type = 2;
  Diag diag = Diag::no;
  /// False takes over an NCP that is running already, with Restart Reset.
  bool load = true;
  /// False leaves every PIU to the caller: see StandIn::send and StandIn::on_piu.
  bool activate = true;
  /// False leaves an NCP that has failed as it is, for a dump.
  bool reload = true;
  /// In tenths of a second, in place of the deck's DELAY.
  std::optional<u16> attention_delay = 0;
  /// For NCP's clock, as MM/DD/YY.DDDHH.MM.SS.
  std::string date = "01/01/80.00100.00.00";
  /// Binds each LU as soon as it is active, as LOGAPPL does, instead of waiting for LOGON.
  bool automatic_logon = false;
  /// SSCPFM=USS3270: the SSCP writes 3270 data streams, and takes only test requests.
  bool uss_3270 = false;
  /// The BIND for displays. By default it is TSO's, for a 24x80 screen and RUs of 256 bytes.
  Bytes bind{};
  /// A longer PIU is written from data-chained buffers. By default the deck's UNITSZ.
  std::optional<std::size_t> buffer_size{};
  /// What a cluster on a switched line is taken to be. There, IBM's CXDCBID drops the input of an
  /// LU unless its local address has the bit X'08'.
  u8 switched_station = 0xC1;
  u8 switched_first_address = 8;
  std::size_t switched_terminals = 4;
};

class StandIn {
 public:
  enum class Direction : u8 { to_ncp, from_ncp };
  using Observer = std::function<void(Direction, ByteView piu)>;
  /// `error` is empty after a success.
  using Dumped = std::function<void(const std::string& error, Bytes storage)>;

  /// Reads the modules, or throws Error. The device must outlive it.
  StandIn(Device& device, HostOptions options, emu::Log log = {});
  /// Resets the device if a channel program is under way.
  ~StandIn();
  StandIn(const StandIn&) = delete;
  StandIn& operator=(const StandIn&) = delete;

  /// Loads and activates. Called again, it drops every session and starts afresh.
  void start();
  /// Drops every session and leaves the device idle, for another program to use.
  void stop();

  /// Whether the NCP runs and its channel programs may be used.
  bool loaded() const;
  /// Whether the NCP is active and nothing that is sure to be answered is still outstanding.
  /// Stations that do not answer polls and lines that await a call do not count.
  bool settled() const;
  /// Why it has given up; empty until then.
  const std::string& failure() const;
  /// By its name in the deck: a line, a station, a terminal, or an NCP by its member's name.
  bool is_active(std::string_view resource) const;

  /// Takes the place of the built-in application.
  void serve(Application application);
  /// In the order of the decks.
  const std::vector<Terminal*>& terminals() const;
  /// Throws Error if there is none of this name.
  Terminal& terminal(std::string_view name) const;

  /// Calls out on a switched SDLC line that has an autocall unit.
  void dial(std::string_view line, std::string_view digits);
  /// Stops a remote NCP and fetches its storage. It is then loaded again.
  void dump_remote(std::string_view ncp, Dumped done);

  /// Queues a PIU as it is.
  void send(Bytes piu);
  /// Sees each PIU, outbound as it is queued.
  void on_piu(Observer observer);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fep::tools
