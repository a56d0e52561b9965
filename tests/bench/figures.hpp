// Taking and printing figures.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <optional>
#include <vector>

namespace fep::test {

using Seconds = std::chrono::duration<double>;

template <typename Action>
double wall_seconds(Action action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return Seconds(std::chrono::steady_clock::now() - start).count();
}

template <typename Measure>
double median_of(int runs, Measure measure) {
  std::vector<double> figures;
  while (runs-- > 0) figures.push_back(measure());
  std::sort(figures.begin(), figures.end());
  return figures[figures.size() / 2];
}

inline void report(std::string_view what, std::string_view unit, double ours,
                   std::optional<double> peers = {}) {
  fmt::print("{:<62} {:>9.3f} {}", what, ours, unit);
  if (peers) {
    fmt::print("; the peer {:.1f}, ratio {:.1f}", *peers, std::max(ours / *peers, *peers / ours));
  }
  fmt::print("\n");
  std::fflush(stdout);
}

}  // namespace fep::test
