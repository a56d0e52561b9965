// The keys of a line of 3270 clusters: its stations, and their terminals and names.
#pragma once

#include "conf/deck/draft.hpp"

namespace fep::conf {

void write_3274(const Deck& deck, const DeckLine& line, Draft& draft);
void write_3271(const Deck& deck, const DeckLine& line, Draft& draft);

}  // namespace fep::conf
