// One NCP and its lines, as the stand-in host activates and recovers them.
#pragma once

#include <memory>

#include "emu/program.hpp"
#include "tools/host/logical_unit.hpp"

namespace fep::tools {

class Subarea;

/// What hangs on a line, and is activated once the line is.
class Attachment {
 public:
  virtual ~Attachment() = default;
  virtual void activate() = 0;
  /// The line is no longer active.
  virtual void lose() = 0;
  /// A request from the NCP that names this station, or its line.
  virtual void report(const Piu& /*request*/) {}
};

class Line {
 public:
  Line(Subarea& subarea, const Resource& resource);

  Subarea& subarea() const { return subarea_; }
  const Resource& resource() const { return resource_; }
  /// For Terminal::path.
  std::string path() const;
  bool active() const { return active_; }

  void attach(std::unique_ptr<Attachment> attachment);
  void activate();
  void lose();
  /// NCP uses a leased BSC or start-stop line no more after a modem failure, until this is done.
  void restart();

 private:
  void report(const Piu& request);

  Subarea& subarea_;
  Resource resource_;
  std::vector<std::unique_ptr<Attachment>> attachments_;
  Procedure procedure_;
  bool active_ = false;
  bool refused_ = false;
};

/// An NCP and its resource table.
struct Generation {
  /// Throws Error.
  static Generation read(const std::string& module);

  emu::Program program;
  ResourceTable table;
};

class Subarea {
 public:
  enum class Start : u8 { cold = 1, recovery = 2 };

  /// Takes from `remotes` each one that it has a trunk to.
  Subarea(Domain& domain, Generation generation, std::vector<Generation>& remotes);
  Subarea(const Subarea&) = delete;
  Subarea& operator=(const Subarea&) = delete;

  Domain& domain() const { return domain_; }
  const emu::Program& program() const { return generation_.program; }
  const std::string& name() const { return program().name; }
  bool active() const { return active_; }

  void activate(Start start);
  void lose();

  /// A network services request to this NCP.
  Procedure::Step ask(u32 service, Address resource, ByteView operands = {});
  /// The NCP's requests that name the resource go to the receiver.
  void on_report(Address resource, Domain::Receiver receiver);
  /// LUs for switched lines.
  std::vector<LogicalUnit*> take_from_pool(std::size_t count);
  void return_to_pool(const std::vector<LogicalUnit*>& units);

 private:
  void build(std::vector<Generation>& remotes);
  void requested(const Piu& request);

  Domain& domain_;
  Generation generation_;
  HalfSession session_;
  Procedure procedure_;
  std::map<Address, Domain::Receiver> reports_;
  std::vector<std::unique_ptr<LogicalUnit>> pool_;
  std::vector<LogicalUnit*> free_in_pool_;
  std::vector<std::unique_ptr<Line>> lines_;
  bool active_ = false;
};

Request activate_pu(Subarea::Start start);

}  // namespace fep::tools
