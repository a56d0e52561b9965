#include "emu/isa/assembler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "emu/base/text.hpp"
#include "emu/isa/instruction.hpp"
#include "emu/isa/operands.hpp"

namespace fep::emu {
namespace {

constexpr int max_passes = 16;
constexpr u64 max_generated = u64{4} * max_program_size;  // ORG lets a program overwrite itself
constexpr u64 max_spent = 4 * max_generated;
constexpr std::size_t listed_bytes = 8;
constexpr u32 section_boundary = 8;

u32 round_up(u32 value, u32 boundary) { return (value + boundary - 1) / boundary * boundary; }

/// What a pass learns, and the next one uses for whatever it has not yet met.
struct Layout {
  std::map<std::string, Value> symbols;
  std::map<std::string, u32> section_starts;
  bool operator==(const Layout&) const = default;
};

/// One reading of the source. Passes are repeated until one agrees with the pass before.
class Pass : Scope {
 public:
  Pass(Assembly& assembly, const Layout& earlier) : assembly_(assembly), earlier_(earlier) {}

  Layout run() {
    assembly_.program = {};
    assembly_.cross_reference.clear();
    enter_section("", false);
    for (Assembly::Line& line : assembly_.lines) {
      line_ = &line;
      ++number_;
      assemble_line();
    }
    finish();
    return std::move(layout_);
  }

 private:
  struct Section {
    std::string name;
    std::size_t space;
    u32 start;
    u32 location;
    u32 end;
  };

  const Statement& statement() const { return line_->statement; }
  Section& section() { return sections_[current_]; }

  void fail(Place place, std::string cause) {
    if (!line_->error) line_->error = {statement().file, place, std::move(cause)};
  }

  void assemble_line() {
    line_->address.reset();
    line_->code.clear();
    line_->error.reset();
    named_ = statement().name.empty();
    if (named_ && statement().operation.empty()) return;
    Operands operands(statement().operands, *this);
    try {
      if (!directive(operands) && !assemble_instruction(statement().operation, operands)) {
        refuse_operation();
      }
    } catch (const SyntaxError& error) {
      complain(error.offset, error.what());
    }
    if (!named_) define_here(1);
  }

  void refuse_operation() {
    static const std::set<std::string_view> macro_language = {
        "MACRO", "MEND", "MEXIT", "MNOTE", "AIF",  "AGO",  "ANOP", "SETA",
        "SETB",  "SETC", "GBLA",  "GBLB",  "GBLC", "LCLA", "LCLB", "LCLC"};
    const std::string& operation = statement().operation;
    std::string cause = fmt::format("'{}' is not an operation", printable(operation));
    if (macro_language.contains(operation)) {
      cause = operation + " is part of the macro language, which this assembler lacks";
    } else if (operation == "EXTRN" || operation == "WXTRN") {
      cause = "there is no linking of separate assemblies; join the sources with COPY";
    } else if (!statement().name.empty()) {
      cause = operation.empty() ? "the operation is missing" : cause;
      cause +=
          fmt::format(" ('{}' starts in column 1, so it is a name)", printable(statement().name));
    }
    fail(statement().operation_place, cause);
  }

  bool directive(Operands& in) {
    const std::string& operation = statement().operation;
    if (operation == "DC" || operation == "DS") {
      assemble_constants(in, operation == "DC");
    } else if (operation == "CSECT" || operation == "DSECT") {
      open_section(operation == "DSECT");
    } else if (operation == "COPY") {
      if (!statement().problem.empty()) complain(0, statement().problem);
    } else if (operation == "TITLE" || operation == "EJECT" || operation == "SPACE" ||
               operation == "PRINT") {
      named_ = true;
    } else {
      static const std::map<std::string_view, void (Pass::*)(Operands&)> others = {
          {"START", &Pass::start}, {"ORG", &Pass::org},     {"CNOP", &Pass::cnop},
          {"EQU", &Pass::equate},  {"EQUR", &Pass::equate}, {"USING", &Pass::use},
          {"DROP", &Pass::drop},   {"ENTRY", &Pass::entry}, {"END", &Pass::end}};
      const auto found = others.find(operation);
      if (found == others.end()) return false;
      (this->*found->second)(in);
      in.expect_end();
    }
    return true;
  }

  void enter_section(const std::string& name, bool dummy) {
    const auto [found, is_new] = section_numbers_.try_emplace(name, sections_.size());
    current_ = found->second;
    if (!is_new) return;
    const auto known = earlier_.section_starts.find(name);
    const u32 start = known == earlier_.section_starts.end() ? 0 : known->second;
    sections_.push_back({name, Value::storage + (dummy ? current_ : 0), start, start, start});
  }

  void open_section(bool dummy) {
    const std::string& name = statement().name;
    if (dummy && name.empty()) return fail(statement().name_place, "DSECT needs a name");
    named_ = section_numbers_.contains(name);
    enter_section(name, dummy);
    if (dummy != (section().space != Value::storage)) {
      fail(statement().name_place, printable(name) + " is already a section of the other kind");
    }
    define_here(1);
  }

  void start(Operands& in) {
    if (sections_.size() > 1 || section().end != section().start) {
      fail(statement().operation_place, "START must come before any section, code or data");
    } else if (!in.at_end()) {
      origin_ = static_cast<u32>(in.number("the origin", 0, highest_address));
      if (origin_ % 2 != 0) complain(0, "the origin must be even");
    }
    open_section(false);
  }

  void org(Operands& in) {
    define_here(1);
    if (in.at_end()) return move_to(section().end);
    const Value to = in.expression();
    if (to.space != Value::absolute && to.space != section().space) {
      return complain(0, "the address is in another section");
    }
    move_to(static_cast<u64>(
        in.within(to.number, 0, "the address", section().start, max_program_size)));
    line_->address = section().location;
  }

  void cnop(Operands& in) {
    const auto remainder = in.number("the offset", 0, 6);
    in.expect(',');
    const auto boundary = in.number("the boundary", 4, 8);
    if (remainder % 2 != 0 || boundary % 4 != 0 || remainder >= boundary) {
      return complain(0, "CNOP needs an even offset below a boundary of 4 or 8");
    }
    align(2);
    define_here(1);
    Bytes no_operation;
    append16(no_operation, encode({.op = Op::B}));
    while (section().location % boundary != remainder) emit(no_operation);
  }

  void equate(Operands& in) {
    if (named_) return fail(statement().name_place, statement().operation + " needs a name");
    named_ = true;
    const Value value = statement().operation == "EQUR" ? in.register_byte() : in.expression();
    if (line_->error) return;
    define(value);
    line_->address = static_cast<u32>(value.number);
  }

  void use(Operands& in) {
    Value base = in.expression();
    in.expect(',');
    do {
      const u8 reg = in.reg();
      forget_base(reg);
      usings_.push_back({base, reg});
      base.number += displacement_limit;
    } while (in.take(','));
  }

  void drop(Operands& in) {
    if (in.at_end()) return usings_.clear();
    do {
      forget_base(in.reg());
    } while (in.take(','));
  }

  void forget_base(u8 reg) {
    std::erase_if(usings_, [reg](const Using& each) { return each.reg == reg; });
  }

  void entry(Operands& in) {
    do {
      const std::size_t offset = in.offset();
      const std::string name = in.symbol();
      in.rewind(offset);
      const auto value = static_cast<u32>(in.number("an entry", 0, max_program_size));
      assembly_.program.symbols[name] = value;
      if (!entry_) entry_ = value;
    } while (in.take(','));
  }

  void end(Operands& in) {
    if (!in.at_end()) entry_ = static_cast<u32>(in.number("the entry point", 0, highest_address));
  }

  void define(const Value& value) {
    named_ = true;
    const std::string& name = statement().name;
    if (!is_symbol(name)) {
      return fail(statement().name_place,
                  fmt::format("'{}' is not a name: up to {} letters, digits and $ # @ _, with no "
                              "digit first",
                              printable(name.substr(0, max_symbol_length)), max_symbol_length));
    }
    Assembly::Reference& reference = assembly_.cross_reference[name];
    if (!layout_.symbols.emplace(name, value).second) {
      const Statement& first = assembly_.lines[reference.definition - 1].statement;
      return fail(statement().name_place,
                  fmt::format("{} is already defined, at {}:{}", name, printable(first.file),
                              first.name_place.line));
    }
    reference.value = static_cast<u32>(value.number);
    reference.length = value.length;
    reference.definition = number_;
    if (value.space == Value::storage) assembly_.program.symbols[name] = reference.value;
  }

  void move_to(u64 address) {
    if (address > max_program_size)
      throw SyntaxError(0, "this is past the end of the largest storage");
    section().location = static_cast<u32>(address);
    section().end = std::max(section().end, section().location);
  }

  void finish() {
    u32 next = origin_;
    for (const Section& each : sections_) {
      if (each.space != Value::storage) continue;
      if (next != origin_) next = std::min(round_up(next, section_boundary), max_program_size);
      layout_.section_starts[each.name] = next;
      next = std::min(next + (each.end - each.start), max_program_size);
    }
    image_.resize(next);
    assembly_.program.origin = origin_;
    assembly_.program.entry = entry_.value_or(origin_);
    assembly_.program.text.assign(image_.begin() + origin_, image_.end());
  }

  // Scope

  std::optional<Value> look_up(const std::string& symbol) override {
    auto& uses = assembly_.cross_reference[symbol].uses;
    if (uses.empty() || uses.back() != number_) uses.push_back(number_);
    for (const Layout* layout : {&std::as_const(layout_), &earlier_}) {
      if (const auto found = layout->symbols.find(symbol); found != layout->symbols.end()) {
        return found->second;
      }
    }
    return std::nullopt;
  }

  Value location() const override {
    return {sections_[current_].location, sections_[current_].space, 1, {}};
  }

  const std::vector<Using>& usings() const override { return usings_; }

  void complain(std::size_t offset, std::string cause) override {
    // Finding the place takes a walk over all the statement's cards.
    if (!line_->error) fail(statement().operand_place(offset), std::move(cause));
  }

  void align(u32 boundary) override { move_to(round_up(section().location, boundary)); }

  void define_here(u32 length) override {
    if (!line_->address) line_->address = section().location;
    Value value = location();
    value.length = length;
    if (!named_) define(value);
  }

  void emit(ByteView code) override {
    const u32 address = section().location;
    generated_ += code.size();
    if (generated_ > max_generated) {
      throw SyntaxError(0, fmt::format("more than {} bytes have been generated", max_generated));
    }
    reserve(code.size());
    if (section().space != Value::storage) return;
    if (image_.size() < section().location) image_.resize(section().location);
    std::ranges::copy(code, image_.begin() + address);
    append(line_->code, code.first(std::min(code.size(), listed_bytes - line_->code.size())));
  }

  void reserve(u64 length) override { move_to(section().location + length); }

  void spend(u64 bytes) override {
    spent_ += bytes;
    if (spent_ > max_spent) {
      throw SyntaxError(
          0, fmt::format("the constants are over the limit of {} bytes of work", max_spent));
    }
  }

  Assembly& assembly_;
  const Layout& earlier_;
  Layout layout_;
  std::vector<Section> sections_;
  std::map<std::string, std::size_t> section_numbers_;
  std::size_t current_ = 0;
  std::vector<Using> usings_;
  Bytes image_;  ///< From address 0.
  u64 generated_ = 0;
  u64 spent_ = 0;
  u32 origin_ = 0;
  std::optional<u32> entry_;

  Assembly::Line* line_ = nullptr;
  std::size_t number_ = 0;
  bool named_ = false;  ///< The statement's name, if any, has been dealt with.
};

/// Blames the first symbol on which the last two passes disagree.
void report_unsettled(Assembly& assembly, const Layout& before, const Layout& after) {
  const auto moves = [&](const Assembly::Line& line) {
    const auto now = after.symbols.find(line.statement.name);
    const auto then = before.symbols.find(line.statement.name);
    return now != after.symbols.end() && (then == before.symbols.end() || *then != *now);
  };
  auto line = std::ranges::find_if(assembly.lines, moves);
  if (line == assembly.lines.end()) line = assembly.lines.begin();
  line->error = {line->statement.file, line->statement.name_place,
                 fmt::format("this address has not settled in {} passes: it depends on itself, or "
                             "on a long chain of later definitions",
                             max_passes)};
}

}  // namespace

Assembly assemble(std::vector<Statement> statements) {
  Assembly assembly;
  assembly.lines.reserve(statements.size());
  for (Statement& each : statements) assembly.lines.push_back({std::move(each), {}, {}, {}});
  Layout earlier;
  for (int pass = 1;; ++pass) {
    Layout layout = Pass(assembly, earlier).run();
    if (layout == earlier) break;
    if (pass == max_passes) {
      report_unsettled(assembly, earlier, layout);
      break;
    }
    earlier = std::move(layout);
  }
  return assembly;
}

Assembly assemble_file(const std::string& path) {
  Assembly assembly = assemble(read_source_file(path));
  assembly.program.name = std::filesystem::path(path).stem().string();
  return assembly;
}

Program assemble(std::string_view source) {
  return assemble(read_statements(source, "source")).checked();
}

}  // namespace fep::emu
