#include "plugin/runtime/console/traces.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "emu/base/text.hpp"
#include "plugin/runtime/console/line_reader.hpp"
#include "plugin/runtime/console/messages.hpp"
#include "plugin/runtime/console/new_file.hpp"
#include "plugin/runtime/console/pcap.hpp"
#include "plugin/runtime/console/readable.hpp"

namespace fep::plugin {

class Traces::Trace {
 public:
  struct TracedLine {
    u32 interface;
    LineReader reader;
  };

  Trace(conf::Controller& controller, Kind of_kind, const std::vector<u16>& addresses,
        const std::string& path)
      : kind(of_kind), machine_(controller.machine()) {
    const std::string subject = kind == Kind::channel   ? "the channels"
                                : addresses.size() == 1 ? fmt::format("line {:03X}", addresses[0])
                                                        : fmt::format("{} lines", addresses.size());
    description_ = fmt::format("{} of {} to {}", kind == Kind::pcap ? "capture" : "trace", subject,
                               path.empty() ? "the console" : path);
    if (!path.empty()) file_.emplace(path);
    if (kind == Kind::pcap) write(pcap::section());
    for (const u16 address : addresses) {
      lines.emplace(address, TracedLine{static_cast<u32>(lines.size()),
                                        LineReader(*controller.config().find_line(address))});
      if (kind == Kind::pcap) write(pcap::interface(fmt::format("line {:03X}", address)));
    }
  }

  std::string description() const { return description_ + (ended_ ? " (ended)" : ""); }

  void record(u16 address, scanner::Direction direction, ByteView bytes) {
    if (ended_) return;
    TracedLine& line = lines.at(address);
    if (kind == Kind::pcap) {
      return write(pcap::packet(line.interface, std::chrono::system_clock::now(), direction, bytes,
                                name_sna_command(bytes)));
    }
    const char arrow = direction == scanner::Direction::sent ? '>' : '<';
    print(fmt::format("{:03X} {} ", address, arrow), line.reader.read(direction, bytes));
  }

  void record(const channel::Event& event) {
    if (ended_) return;
    std::vector<std::string> rows{channel::describe(event)};
    add_data_rows(rows, event.data);
    print("", rows);
  }

  const Kind kind;
  std::map<u16, TracedLine> lines;

 private:
  void print(const std::string& prefix, const std::vector<std::string>& rows) {
    const double seconds = std::chrono::duration<double>(machine_.clock().now()).count();
    std::string text;
    for (const std::string& row : rows) {
      const std::string timed = fmt::format("{:11.6f} {}{}", seconds, prefix, row);
      if (file_) {
        text += timed + '\n';
      } else if (++written_ > max_console_rows) {
        return end(
            fmt::format("it reached {} rows; name a file for a longer one", max_console_rows));
      } else {
        machine_.log().info(console_message::trace_record, timed);
      }
    }
    if (file_) write(as_bytes(text));
  }

  void write(ByteView bytes) {
    if (ended_) return;
    written_ += bytes.size();
    if (written_ > max_file_size) return end("the file reached its limit of 1 GiB");
    try {
      file_->write(bytes);
    } catch (const Error& error) {
      end(error.what());
    }
  }

  void end(std::string_view cause) {
    machine_.log().warning(console_message::trace_ended,
                           fmt::format("the {} has ended: {}", description_, cause));
    ended_ = true;
    file_.reset();
  }

  emu::Machine& machine_;
  std::string description_;
  std::optional<NewFile> file_;
  u64 written_ = 0;  ///< Bytes of a file, or rows on the console.
  bool ended_ = false;
};

Traces::Traces(conf::Controller& controller) : controller_(controller) {}

Traces::~Traces() { stop(); }

std::string Traces::start(Kind kind, const std::vector<u16>& lines, const std::string& file) {
  if (traces_.size() == max_traces) {
    throw Error(
        fmt::format("there are {} traces already: stop some with \"trace off\"", max_traces));
  }
  traces_.push_back(std::make_unique<Trace>(controller_, kind, lines, file));
  connect_taps(*traces_.back());
  return traces_.back()->description();
}

std::vector<std::string> Traces::stop(std::optional<Kind> kind) {
  std::vector<std::string> stopped;
  for (auto at = traces_.begin(); at != traces_.end();) {
    if (kind && (*at)->kind != kind) {
      ++at;
      continue;
    }
    const std::unique_ptr<Trace> trace = std::move(*at);
    at = traces_.erase(at);
    connect_taps(*trace);
    stopped.push_back(trace->description());
  }
  return stopped;
}

std::vector<std::string> Traces::describe() const {
  std::vector<std::string> all;
  for (const auto& trace : traces_) all.push_back(trace->description());
  return all;
}

// What nobody traces has no tap, and so costs nothing.
void Traces::connect_taps(const Trace& changed) {
  const auto select = [this](const auto& wanted) {
    std::vector<Trace*> selected;
    for (const auto& trace : traces_) {
      if (wanted(*trace)) selected.push_back(trace.get());
    }
    return selected;
  };
  for (const auto& entry : changed.lines) {
    const u16 address = entry.first;
    const auto takers = select([=](const Trace& trace) { return trace.lines.contains(address); });
    const scanner::Line::Tap tap = [=](scanner::Direction direction, ByteView bytes) {
      for (Trace* trace : takers) trace->record(address, direction, bytes);
    };
    controller_.line(address).set_tap(takers.empty() ? nullptr : tap);
  }
  if (changed.kind != Kind::channel) return;
  const auto takers = select([](const Trace& trace) { return trace.kind == Kind::channel; });
  const channel::Tap tap = [=](const channel::Event& event) {
    for (Trace* trace : takers) trace->record(event);
  };
  controller_.adapters().set_tap(takers.empty() ? nullptr : tap);
}

}  // namespace fep::plugin
