// IBM's OS/VS1 starter system under Hercules, with the volume of IBM's 3705 programs on unit 148.
//
// It takes units 00F and 01C for 3705s with a Type 1 or 4 adapter, 01D and 20E for 3705s with a
// Type 2 or 3, and 020 to 022 for 2703 lines. They must be attached before the IPL.
#pragma once

#include "tests/ibm/hercules.hpp"

namespace fep::test {

class Vs1 {
 public:
  /// The shadow file that takes what is written to the volume of 3705 programs.
  static constexpr std::string_view shadow_name = "ssp_1";

  struct Output {
    std::string printed;
    std::string punched;  ///< As text, a line to a card.
    std::string console;
    /// The condition code of each step that ended normally.
    std::vector<int> codes() const;
  };

  /// Returns once it is ready for jobs. Give a file named shadow_name to start from a generation.
  explicit Vs1(Hercules::Options options = {});

  /// Runs jobs, given as text, to the end of their printing.
  Output run(std::string_view jobs, Patience patience = std::chrono::minutes(14));
  /// The same in two halves, for jobs that need the test meanwhile.
  void submit(std::string_view jobs);
  Output finish(Patience patience = std::chrono::minutes(14));
  /// Waits for a message that wants a reply, and gives it.
  void reply(std::string_view message, std::string_view answer);

  Hercules& hercules() { return hercules_; }

 private:
  void answer(std::string_view prompt, std::string_view text, std::string_view taken);
  std::string take(std::string_view file, std::size_t& taken) const;

  Hercules hercules_;
  int batches_ = 0;
  std::size_t submitted_at_ = 0;
  std::size_t printed_ = 0;
  std::size_t punched_ = 0;
};

}  // namespace fep::test
