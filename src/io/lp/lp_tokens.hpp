#pragma once

#include <string>
#include <string_view>

#include "io/text/line_reader.hpp"

// The lexer of the CPLEX LP format, and the format's rules for names.

namespace skipm::lp {

enum class Section {
  minimize,
  maximize,
  constraints,
  bounds,
  generals,
  binaries,
  semicontinuous,
  unsupported,
  end
};

struct Token {
  enum class Kind {
    section,
    label,
    name,
    number,
    sign,
    less,
    greater,
    equal,
    open,
    close,
    times,
    power,
    over,
    end_of_file
  };

  Kind kind = Kind::end_of_file;
  std::string_view text;  ///< Valid until the next token. Excludes the colon of a label.
  double value = 0;       ///< The value of a number, or ±1 for a sign.
  Section section = Section::end;

  [[nodiscard]] bool is_relation() const {
    return kind == Kind::less || kind == Kind::greater || kind == Kind::equal;
  }
};

/// Splits a file into tokens, across lines and without comments.
class Lexer {
 public:
  explicit Lexer(const std::string& path) : reader_(path, kLongestLine) { advance(); }

  [[nodiscard]] const Token& token() const { return token_; }
  [[nodiscard]] bool at(Token::Kind kind) const { return token_.kind == kind; }
  void advance();

  /// Whether the token is the first on its line.
  [[nodiscard]] bool starts_line() const { return starts_line_; }
  LineReader& reader() { return reader_; }

  /// Fails with the message "expected <what>, found <the current token>".
  [[noreturn]] void expected(std::string_view what) const;

 private:
  bool skip_blanks();
  bool read_section();
  bool read_quadratic_symbol(bool after_brackets);
  void read_relation();
  void read_number();
  void read_name();
  void take(Token::Kind kind, std::size_t length);

  LineReader reader_;
  std::string_view rest_;  ///< The unread part of the current line.
  bool starts_line_ = false;
  bool in_brackets_ = false;
  Token token_;
};

/// Whether `word` is a keyword that opens the objective, such as "minimize" or "max".
bool opens_objective(std::string_view word);

/// Whether a row or column may have this name in a file that other programs are to read.
bool is_portable_name(std::string_view name);

}  // namespace skipm::lp
