// A controller's communication scanners, on registers X'40' to X'4F', and the lines plugged into
// them. When a program wants a scanner or a line that is not there, the machine's log says so once.
#pragma once

#include <memory>

#include "emu/machine.hpp"
#include "scanner/line/line.hpp"
#include "scanner/types.hpp"

namespace fep::scanner {

class Hardware;

class Scanners {
 public:
  /// The types are in frame order. Throws Error if they cannot be installed together.
  Scanners(emu::Machine& machine, const std::vector<Type>& types);
  ~Scanners();

  /// Installs a line. Throws Error if one of its addresses is taken or is on no scanner, or if the
  /// scanner cannot run the station's protocol.
  Line& add_line(const LineOptions& options, std::unique_ptr<Station> station);
  /// With a station that someone else owns, and keeps for as long as the machine is run.
  Line& add_line(const LineOptions& options, Station& station);

  /// In the order installed.
  const std::vector<std::unique_ptr<Line>>& lines() const { return lines_; }
  /// By any of its addresses; null if there is none.
  Line* find(u16 address) const;

 private:
  void check(const LineOptions& options, const Station& station) const;
  Line& install(std::unique_ptr<Line> line);

  std::vector<Type> types_;
  std::unique_ptr<Hardware> hardware_;
  std::vector<std::unique_ptr<Line>> lines_;
};

}  // namespace fep::scanner
