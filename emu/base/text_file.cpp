#include "emu/base/text_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

#include "emu/base/text.hpp"

namespace fep {
namespace {

using Characters = std::u32string;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

constexpr std::size_t card_width = 80;
constexpr char32_t byte_order_mark = 0xFEFF;
constexpr char32_t next_line = 0x85;
constexpr char32_t no_break_space = 0xA0;
constexpr char32_t dos_end_of_file = 0x1A;
constexpr char32_t high_surrogates = 0xD800;
constexpr char32_t low_surrogates = 0xDC00;
constexpr char32_t surrogates_end = 0xE000;
constexpr char32_t unicode_end = 0x110000;

[[noreturn]] void fail(std::string_view verb, const std::string& path) {
  const std::string cause = std::generic_category().message(errno);
  throw Error(fmt::format("cannot {} {}: {}", verb, printable(path), cause));
}

bool is_character(char32_t c) {
  return c < high_surrogates || (c >= surrogates_end && c < unicode_end);
}

std::optional<Characters> from_utf8(ByteView bytes) {
  constexpr std::array<char32_t, 5> least = {0, 0, 0x80, 0x800, 0x10000};
  Characters text;
  for (std::size_t at = 0; at < bytes.size();) {
    const auto length = static_cast<std::size_t>(std::countl_one(bytes[at]));
    if (length == 1 || length > 4 || at + length > bytes.size()) return std::nullopt;
    char32_t c = bytes[at++] & (0x7FU >> length);
    for (std::size_t i = 1; i < length; ++i, ++at) {
      if (std::countl_one(bytes[at]) != 1) return std::nullopt;
      c = c << 6 | (bytes[at] & 0x3FU);
    }
    if (c < least[length] || !is_character(c)) return std::nullopt;
    text += c;
  }
  return text;
}

void append_utf8(std::string& text, char32_t c) {
  const int more = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  text += static_cast<char>(more == 0 ? c : 0xFF80U >> more | c >> 6 * more);
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (c >> 6 * i & 0x3F));
}

/// UTF-16 or UTF-32.
struct WideForm {
  std::size_t width;
  bool big_endian;

  char32_t unit(ByteView bytes, std::size_t at) const {
    char32_t c = 0;
    for (std::size_t i = 0; i < width; ++i)
      c = c << 8 | bytes[at + (big_endian ? i : width - 1 - i)];
    return c;
  }

  /// With no byte-order mark, the sign is that most of the text is ASCII.
  bool fits(ByteView bytes) const {
    if (bytes.size() < width) return false;
    if (unit(bytes, 0) == byte_order_mark) return true;
    std::size_t ascii = 0;
    for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
      if (const char32_t c = unit(bytes, at); c >= '\t' && c <= '~') ++ascii;
    }
    return 2 * ascii > bytes.size() / width;
  }

  std::optional<Characters> decode(ByteView bytes) const {
    if (bytes.size() % width != 0) return std::nullopt;
    Characters text;
    for (std::size_t at = 0; at < bytes.size(); at += width) {
      const char32_t c = unit(bytes, at);
      const char32_t last = text.empty() ? 0 : text.back();
      if (last >= high_surrogates && last < low_surrogates && c >= low_surrogates &&
          c < surrogates_end) {
        text.back() = 0x10000 + ((last - high_surrogates) << 10) + (c - low_surrogates);
      } else {
        text += c;
      }
    }
    if (!std::ranges::all_of(text, is_character)) return std::nullopt;
    return text;
  }
};

bool is_plain(char c) {
  return c == ' ' || (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

/// Latin-1 or EBCDIC, whichever gives more letters, digits and spaces.
Characters from_single_bytes(ByteView bytes) {
  const std::string ebcdic = from_ebcdic(bytes);
  if (std::ranges::count_if(ebcdic, is_plain) > std::ranges::count_if(as_text(bytes), is_plain)) {
    bytes = as_bytes(ebcdic);
  }
  return {bytes.begin(), bytes.end()};
}

Characters characters(ByteView bytes, std::string_view name) {
  for (const WideForm form : {WideForm{4, false}, {4, true}, {2, false}, {2, true}}) {
    if (!form.fits(bytes)) continue;
    if (auto text = form.decode(bytes)) return std::move(*text);
    throw Error(fmt::format("{}: it starts as UTF-{} text, but is damaged or cut short",
                            printable(name), 8 * form.width));
  }
  if (as_text(bytes).starts_with("\xEF\xBB\xBF")) bytes = bytes.subspan(3);
  auto text = from_utf8(bytes);
  return text ? std::move(*text) : from_single_bytes(bytes);
}

Characters split_cards(const Characters& text) {
  Characters lines;
  for (std::size_t at = 0; at < text.size(); at += card_width) {
    const Characters card = text.substr(at, card_width);
    lines += card.substr(0, card.find_last_not_of(' ') + 1) + U'\n';
  }
  return lines;
}

}  // namespace

Bytes read_binary_file(const std::string& path, std::size_t limit) {
  const File file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) fail("read", path);
  Bytes content;
  std::array<u8, 4096> block{};
  while (std::feof(file.get()) == 0) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) fail("read", path);
    append(content, {block.data(), count});
    if (content.size() > limit) {
      throw Error(fmt::format("{} is larger than the limit of {} bytes", printable(path), limit));
    }
  }
  return content;
}

void write_file(const std::string& path, ByteView content) {
  const File file(std::fopen(path.c_str(), "wb"), std::fclose);
  if (!file) fail("write", path);
  if (content.empty()) return;
  if (std::fwrite(content.data(), content.size(), 1, file.get()) != 1 ||
      std::fflush(file.get()) != 0) {
    fail("write", path);
  }
}

std::string decode_text(ByteView bytes, std::string_view name) {
  Characters text = characters(bytes, name);
  std::erase(text, byte_order_mark);
  while (text.ends_with(dos_end_of_file)) text.pop_back();
  // Windows' code page has an ellipsis at NEL, so NEL ends lines only where nothing else does.
  if (text.find_first_of(U"\r\n") == Characters::npos) {
    std::ranges::replace(text, next_line, U'\n');
    if (text.find('\n') == Characters::npos && text.size() % card_width == 0) {
      text = split_cards(text);
    }
  }
  std::string result;
  char32_t previous = 0;
  for (const char32_t c : text) {
    if (c == 0) {
      throw Error(fmt::format("{}:{}: this is not text: the line holds a zero byte",
                              printable(name), std::ranges::count(result, '\n') + 1));
    }
    if (c != '\n' || previous != '\r') {
      append_utf8(result, c == '\r' ? U'\n' : c == no_break_space ? U' ' : c);
    }
    previous = c;
  }
  if (!result.empty() && result.back() != '\n') result += '\n';
  return result;
}

std::string read_text_file(const std::string& path, std::size_t limit) {
  return decode_text(read_binary_file(path, limit), path);
}

std::vector<std::string_view> split_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    lines.push_back(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.size(), lines.back().size() + 1));
  }
  return lines;
}

std::string to_latin1(std::string_view utf8) {
  const auto text = from_utf8(as_bytes(utf8));
  if (!text) return std::string(utf8);
  std::string result;
  for (const char32_t c : *text) result += c <= 0xFF ? static_cast<char>(c) : not_latin1;
  return result;
}

}  // namespace fep
