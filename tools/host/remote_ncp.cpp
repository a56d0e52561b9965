// A remote NCP behind a trunk: VTAM loads and dumps it through the NCP that polls it.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "emu/image/module.hpp"
#include "tools/host/stations.hpp"

namespace fep::tools {
namespace {

constexpr std::size_t block_size = 512;
constexpr std::size_t dump_data_at = 3;

class RemoteNcp final : public Station {
 public:
  RemoteNcp(Line& line, const Resource& pu, std::vector<Generation>& remotes) : Station(line, pu) {
    const auto found =
        std::ranges::find(remotes, pu.address, [](const Generation& g) { return g.table.ncp; });
    if (found == remotes.end()) return;
    Generation generation = std::move(*found);
    remotes.erase(found);
    remote_ = std::make_unique<Subarea>(domain_, std::move(generation), remotes);
    domain_.dumpers[remote_->name()] = [this](StandIn::Dumped done) { dump(std::move(done)); };
  }

  void activate() override {
    if (remote_) contact();
  }

 private:
  Procedure::Step ask(u32 service, ByteView operands = {}) {
    return subarea_.ask(service, resource_.address, operands);
  }

  void contacted(Contacted state) override {
    if (!remote_) return;
    procedure_.cancel();
    if (state == Contacted::load_required)
      return domain_.options.reload || !loaded_before_ ? load() : void();
    if (state != Contacted::loaded) return recover(false);
    active_ = true;
    remote_->activate(std::exchange(fresh_, false) ? Subarea::Start::cold
                                                   : Subarea::Start::recovery);
  }

  void drop() override {
    if (remote_) remote_->lose();
    if (dumped_)
      std::exchange(dumped_, {})(fmt::format("{} failed during its dump", remote_->name()), {});
  }

  void load() {
    const emu::Program& program = remote_->program();
    std::vector steps{ask(service::ipl_init)};
    for (std::size_t at = 0; at < program.text.size(); at += block_size) {
      const auto rest = ByteView(program.text).subspan(at);
      steps.push_back(ask(service::ipl_text, rest.first(std::min(rest.size(), block_size))));
    }
    Bytes entry;
    append32(entry, program.entry);
    steps.push_back(ask(service::ipl_final, entry));
    procedure_.run(std::move(steps), [this](const Piu& response) {
      if (failed(response, "the load")) return;
      domain_.log.info(801, fmt::format("{} is loaded", remote_->name()));
      fresh_ = loaded_before_ = true;
      contact();
    });
  }

  void dump(StandIn::Dumped done) {
    if (!line_.active() || dumped_) {
      return done(
          fmt::format("line {} is not active, or carries a dump already", line_.resource().name),
          {});
    }
    lose();
    dumped_ = std::move(done);
    storage_.clear();
    std::vector steps{ask(service::discontact), ask(service::dump_init)};
    steps.front().may_fail = true;
    procedure_.run(std::move(steps), [this](const Piu& response) {
      if (failed(response, "the dump")) return;
      if (response.ru.size() < dump_data_at + sizeof(u32)) return recover(false);
      storage_size_ = std::min(read32(response.ru, dump_data_at), emu::max_program_size);
      dump_block();
    });
  }

  void dump_block() {
    if (storage_.size() >= storage_size_) {
      return procedure_.run({ask(service::dump_final)}, [this](const Piu&) {
        const StandIn::Dumped done = std::exchange(dumped_, {});
        contact();
        done("", std::move(storage_));
      });
    }
    Bytes operands;
    append32(operands, static_cast<u32>(storage_.size()));
    append16(operands, block_size);
    procedure_.run({ask(service::dump_text, operands)}, [this](const Piu& response) {
      if (failed(response, "the dump")) return;
      if (response.ru.size() != dump_data_at + block_size) return recover(false);
      append(storage_, ByteView(response.ru).subspan(dump_data_at));
      dump_block();
    });
  }

  std::unique_ptr<Subarea> remote_;
  bool fresh_ = false;
  bool loaded_before_ = false;
  StandIn::Dumped dumped_;
  Bytes storage_;
  u32 storage_size_ = 0;
};

}  // namespace

std::unique_ptr<Attachment> make_remote_ncp(Line& line, const Resource& pu,
                                            std::vector<Generation>& remotes) {
  return std::make_unique<RemoteNcp>(line, pu, remotes);
}

}  // namespace fep::tools
