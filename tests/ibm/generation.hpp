// Control programs generated from decks by IBM's assembler and linkage editor under OS/VS1.
//
// Each deck is generated once, into the folder that FEP3705_GENERATED names (by default
// "generated" in the build folder), and found there by its content from then on.
#pragma once

#include <filesystem>
#include <string>

namespace fep::test {

struct Generation {
  std::string member;            ///< In SYS1.NCPLOAD.
  std::filesystem::path shadow;  ///< Of ncpssp.144. The jobs and their printout lie beside it.

  /// For emu::read_module. `suffix` "R" names an NCP's resource table.
  std::string module(std::string_view suffix = {}) const;
};

/// HJS3705, which comes generated on IBM's volume. Its cluster is on line 020 and its first LU is
/// SDLCPA01.
std::string stock_ncp();

/// The text of a deck of the test data, named like "ncp-ca2".
std::string deck_text(std::string_view name);

/// The text with `to` in place of the first `from`. Throws if there is none.
std::string replaced(std::string text, std::string_view from, std::string_view to);

/// `deck` is such a name, or the text of a deck. Throws, naming the printout, if a step fails.
Generation generate(std::string_view deck);

inline std::string generated_module(std::string_view deck) { return generate(deck).module(); }

}  // namespace fep::test
