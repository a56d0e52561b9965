// An assembler for IBM's 3705 assembler language, without its macros.
//
// It departs from IBM's in that it links as it goes: control sections follow one another on
// doubleword boundaries, so every address is final and may be used in any arithmetic, and a symbol
// may be used before its definition anywhere.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "emu/isa/source.hpp"
#include "emu/program.hpp"

namespace fep::emu {

struct Assembly {
  /// What became of one statement.
  struct Line {
    Statement statement;
    std::optional<u32> address;
    Bytes code;  ///< The first few bytes.
    std::optional<Diagnostic> error;
  };
  struct Reference {
    u32 value = 0;
    u32 length = 0;
    std::size_t definition = 0;  ///< Statements are numbered from 1.
    std::vector<std::size_t> uses;
  };

  /// Its symbols are those that name an address in it, or are declared by ENTRY.
  Program program;
  std::vector<Line> lines;
  std::map<std::string, Reference> cross_reference;

  std::vector<Diagnostic> errors() const;
  /// The program. Throws Error, with a line for each of the first errors, if there are any.
  const Program& checked() const;
  std::string listing() const;
};

Assembly assemble(std::vector<Statement> statements);
/// Throws Error if the file cannot be read; mistakes in it are in the result.
Assembly assemble_file(const std::string& path);
/// Throws Error on any mistake.
Program assemble(std::string_view source);

}  // namespace fep::emu
