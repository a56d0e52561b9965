#include "tools/host/stand_in.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/base/text.hpp"
#include "tools/host/application.hpp"
#include "tools/host/channel_link.hpp"
#include "tools/host/subarea.hpp"

namespace fep::tools {
namespace {

/// An NCP that fails this often in a row before it is active is not loaded again.
constexpr int max_failures = 3;

template <typename Map>
const auto& named(const Map& map, std::string_view name, std::string_view kind) {
  const auto found = map.find(name);
  if (found == map.end()) throw Error(fmt::format("there is no {} {}", kind, printable(name)));
  return found->second;
}

}  // namespace

class StandIn::Parts {
 public:
  Parts(Device& unit, HostOptions options, emu::Log log, Generation generation)
      : device(unit),
        domain{unit.clock(), std::move(log), std::move(options)},
        link(unit, generation.table.buffers,
             domain.options.buffer_size.value_or(generation.table.buffers.size),
             {[this](ByteView piu) { received(piu); },
              [this](const std::string& why) { failed(why); }}),
        reloader(unit.clock(), [this] { load(); }) {
    domain.sscp = generation.table.sscp;
    domain.application_address = domain.sscp + 1;
    domain.local_ncp = generation.table.ncp;
    domain.transmit = [this](Bytes piu) {
      if (observer) observer(Direction::to_ncp, piu);
      link.send(std::move(piu));
    };
    std::vector<Generation> remotes;
    for (const auto& module : domain.options.remotes) remotes.push_back(Generation::read(module));
    ncp = std::make_unique<Subarea>(domain, std::move(generation), remotes);
    if (!remotes.empty()) {
      throw Error(fmt::format("{} has no trunk to the subarea of {}", ncp->name(),
                              remotes.front().program.name));
    }
  }

  ~Parts() {
    if (loading) device.reset();
  }

  void start() {
    stop();
    failure.clear();
    failures = 0;
    if (domain.options.load) return load();
    link.restart();
    if (domain.options.activate) ncp->activate(Subarea::Start::recovery);
  }

  void stop() {
    if (std::exchange(loading, false)) {
      device.reset();
      loader.reset();  // Its timers would go on using the device.
    }
    reloader.stop();
    link.close();
    ncp->lose();
  }

  Device& device;
  Domain domain;
  ChannelLink link;
  std::unique_ptr<Subarea> ncp;
  std::optional<Loader> loader;
  emu::Timer reloader;
  Observer observer;
  std::string failure;
  int failures = 0;
  bool loading = false;

 private:
  void load() {
    const HostOptions& options = domain.options;
    loader.emplace(device, options.adapter_type, library_beside(options.module));
    loader->load(ncp->program(), options.diag, [this](const std::string& error, u8 status) {
      loading = false;
      if (!error.empty())
        return give_up(fmt::format("{} cannot be loaded: {}", ncp->name(), error));
      domain.log.info(801, fmt::format("{} is loaded", ncp->name()));
      link.open(status);
      if (domain.options.activate) ncp->activate(Subarea::Start::cold);
    });
    loading = true;
  }

  void received(ByteView piu) {
    if (observer) observer(Direction::from_ncp, piu);
    if (domain.options.activate) domain.route(piu);
  }

  void failed(const std::string& why) {
    failures = ncp->active() ? 1 : failures + 1;
    ncp->lose();
    const std::string text = fmt::format("{} has failed: {}", ncp->name(), why);
    if (!domain.options.reload || failures == max_failures) return give_up(text);
    domain.log.warning(805, text + "; it will be loaded again");
    reloader.start(retry_pause);
  }

  void give_up(const std::string& why) {
    failure = why;
    domain.log.error(806, why);
  }
};

StandIn::StandIn(Device& device, HostOptions options, emu::Log log) {
  Generation generation = Generation::read(options.module);
  parts_ =
      std::make_unique<Parts>(device, std::move(options), std::move(log), std::move(generation));
  serve(built_in_application(*this));
}

StandIn::~StandIn() = default;

void StandIn::start() { parts_->start(); }
void StandIn::stop() { parts_->stop(); }

bool StandIn::loaded() const { return parts_->link.is_open(); }
bool StandIn::settled() const { return parts_->ncp->active() && parts_->domain.outstanding == 0; }
const std::string& StandIn::failure() const { return parts_->failure; }

bool StandIn::is_active(std::string_view resource) const {
  return named(parts_->domain.resources, resource, "resource")();
}

void StandIn::serve(Application application) {
  parts_->domain.application = std::move(application);
}

const std::vector<Terminal*>& StandIn::terminals() const { return parts_->domain.terminals; }

Terminal& StandIn::terminal(std::string_view name) const {
  const auto found = std::ranges::find(terminals(), name, &Terminal::name);
  if (found == terminals().end())
    throw Error(fmt::format("there is no terminal {}", printable(name)));
  return **found;
}

void StandIn::dial(std::string_view line, std::string_view digits) {
  named(parts_->domain.dialers, line, "switched SDLC line")(digits);
}

void StandIn::dump_remote(std::string_view ncp, Dumped done) {
  named(parts_->domain.dumpers, ncp, "remote NCP")(std::move(done));
}

void StandIn::send(Bytes piu) { parts_->domain.transmit(std::move(piu)); }
void StandIn::on_piu(Observer observer) { parts_->observer = std::move(observer); }

}  // namespace fep::tools
