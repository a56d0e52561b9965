// The words by which users name the values of a setting.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fep::conf {

/// "a", "a or b", "a, b or c".
std::string one_of(const std::vector<std::string>& words, std::string_view conjunction = "or");

template <typename T>
using Names = std::vector<std::pair<std::string, T>>;

template <typename T>
std::string name_in(const Names<T>& names, T value) {
  for (const auto& [name, each] : names) {
    if (each == value) return name;
  }
  return {};
}

template <typename T>
std::optional<T> value_in(const Names<T>& names, std::string_view word) {
  for (const auto& [name, value] : names) {
    if (name == word) return value;
  }
  return std::nullopt;
}

template <typename T>
std::vector<std::string> words_in(const Names<T>& names) {
  std::vector<std::string> words;
  for (const auto& each : names) words.push_back(each.first);
  return words;
}

}  // namespace fep::conf
