#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <utility>

#include "io/lp/lp.hpp"
#include "io/lp/lp_tokens.hpp"
#include "io/lp/recent_products.hpp"
#include "io/text/named_columns.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

using Kind = lp::Token::Kind;

/// What "x `relation` value" says about x.
struct Limits {
  std::optional<double> lower;
  std::optional<double> upper;

  void add(Kind relation, double value) {
    if (relation != Kind::less) lower = value;
    if (relation != Kind::greater) upper = value;
  }
};

Kind mirrored(Kind relation) {
  return relation == Kind::less ? Kind::greater : relation == Kind::greater ? Kind::less : relation;
}

class LpParser {
 public:
  explicit LpParser(const Communicator& comm) : columns_(comm) {}

  /// Local.
  void parse(const std::string& path) {
    lexer_.emplace(path);
    if (lexer_->at(Kind::end_of_file)) fail("the file is empty");
    read_objective();
    for (;;) {
      if (!lexer_->at(Kind::section)) lexer_->expected("a sign, or a section such as 'subject to'");
      const lp::Section section = token().section;
      if (section == lp::Section::end) break;
      if (section == lp::Section::minimize || section == lp::Section::maximize)
        fail("a second objective");
      const std::string title(token().text);
      lexer_->advance();
      while (!lexer_->at(Kind::section)) read_item(section, title);
    }
    lexer_->reader().finish();
  }

  /// Collective.
  Model finish() {
    for (std::size_t i = 0; i < model_.row_names.size(); ++i) {
      if (!model_.row_names[i].empty()) continue;
      std::string name = fmt::format("r{}", i);
      while (row_index_.contains(name)) name += '_';
      model_.row_names[i] = name;
    }
    products_.hand_over();
    columns_.move_into(model_);
    return std::move(model_);
  }

 private:
  struct Expression {
    double constant = 0;
    bool has_variables = false;
  };

  [[nodiscard]] const lp::Token& token() const { return lexer_->token(); }
  [[noreturn]] void fail(std::string_view cause) { lexer_->reader().fail(cause); }

  void read_item(lp::Section section, std::string_view title) {
    if (section == lp::Section::unsupported)
      fail(fmt::format("section {} is not supported", in_quotes(title)));
    if (section == lp::Section::constraints) return read_constraint();
    if (section == lp::Section::bounds) return read_bound();
    const auto col = read_variable();
    if (!col) return;
    NamedColumns::Marks& marks = columns_.marks(*col);
    (section == lp::Section::semicontinuous ? marks.semicontinuous : marks.integer) = true;
    if (section != lp::Section::binaries) return;
    columns_.set_lower(*col, std::max(columns_[*col].lower, 0.0));
    columns_.set_upper(*col, std::min(columns_[*col].upper, 1.0));
  }

  void read_objective() {
    const lp::Section section = lexer_->at(Kind::section) ? token().section : lp::Section::end;
    if (section != lp::Section::minimize && section != lp::Section::maximize) {
      lexer_->expected("'minimize' or 'maximize'");
    }
    model_.problem.maximize = section == lp::Section::maximize;
    lexer_->advance();
    if (lexer_->at(Kind::label)) lexer_->advance();
    const auto add_cost = [&](std::size_t col, double value) { columns_[col].cost += value; };
    model_.problem.offset = read_expression(add_cost, true).constant;
    if (!std::isfinite(model_.problem.offset)) fail("the objective's constant must be finite");
  }

  NamedColumns::Mention read_mention() {
    if (!lexer_->at(Kind::name)) lexer_->expected("a variable");
    NamedColumns::Mention mention{.owner = columns_.owner(token().text), .col = {}};
    ++mentions_;
    if (columns_.owns(token().text)) {
      mention.col = columns_.find(token().text);
      if (!mention.col) mention.col = columns_.add(token().text, mentions_);
    }
    lexer_->advance();
    return mention;
  }

  /// The column, if this rank owns it.
  std::optional<std::size_t> read_variable() { return read_mention().col; }

  /// [ a x ^ 2 + b x * y … ] / 2. Programs disagree on what it means without the divisor.
  void read_brackets(double sign) {
    lexer_->advance();
    for (bool first = true; !lexer_->at(Kind::close); first = false) {
      if (!first && !lexer_->at(Kind::sign)) lexer_->expected("a sign or ']'");
      double coefficient = sign * read_signs();
      if (lexer_->at(Kind::number)) coefficient *= read_constant();
      if (std::isinf(coefficient)) fail("a coefficient must be finite");
      std::string names(token().text);
      const NamedColumns::Mention factor = read_mention();
      const NamedColumns::Mention other = read_second_factor(factor, names);
      products_.add(std::move(names), factor, other, coefficient / 2);
    }
    lexer_->advance();
    if (!lexer_->at(Kind::over)) lexer_->expected("'/ 2' after the quadratic terms");
    read_two("'/ 2' after the quadratic terms");
  }

  /// Appends its name, unless the term is a square.
  NamedColumns::Mention read_second_factor(const NamedColumns::Mention& first, std::string& names) {
    if (lexer_->at(Kind::power)) {
      read_two("the exponent 2");
      return first;
    }
    if (!lexer_->at(Kind::times)) lexer_->expected("'^' or '*'");
    lexer_->advance();
    names.append(" ").append(token().text);
    return read_mention();
  }

  /// An operator, and then the number 2.
  void read_two(std::string_view what) {
    lexer_->advance();
    if (!lexer_->at(Kind::number) || token().value != 2) lexer_->expected(what);
    lexer_->advance();
  }

  double read_signs() {
    double sign = 1;
    for (; lexer_->at(Kind::sign); lexer_->advance()) sign *= token().value;
    return sign;
  }

  double read_constant() {
    const double sign = read_signs();
    if (!lexer_->at(Kind::number)) lexer_->expected("a number");
    const double value = sign * token().value;
    lexer_->advance();
    return value;
  }

  Kind read_relation() {
    if (!token().is_relation()) lexer_->expected("a sign, or one of <=, >= and =");
    const Kind relation = token().kind;
    lexer_->advance();
    return relation;
  }

  /// A sum of terms, possibly of none. Calls add(col, coefficient) for this rank's columns.
  template <typename Add>
  Expression read_expression(Add add, bool is_objective = false) {
    Expression sum;
    for (bool first = true;; first = false) {
      const bool unsigned_term =
          first && (lexer_->at(Kind::number) || lexer_->at(Kind::name) || lexer_->at(Kind::open));
      if (!unsigned_term && !lexer_->at(Kind::sign)) return sum;
      double coefficient = read_signs();
      if (lexer_->at(Kind::open)) {
        if (!is_objective) fail("quadratic constraints are not supported");
        read_brackets(coefficient);
        continue;
      }
      if (lexer_->at(Kind::number)) {
        coefficient *= read_constant();
        if (!lexer_->at(Kind::name)) {
          sum.constant += coefficient;
          continue;
        }
      }
      if (std::isinf(coefficient)) fail("a coefficient must be finite");
      if (const auto col = read_variable()) add(*col, coefficient);
      sum.has_variables = true;
    }
  }

  void read_row_name() {
    std::string& name = model_.row_names.emplace_back();
    if (!lexer_->at(Kind::label)) return;
    name = token().text;
    if (!row_index_.emplace(name, 0).second)
      fail("the row " + in_quotes(name) + " is defined twice");
    lexer_->advance();
  }

  /// [label:] [constant relation] expression [relation constant], with at least one relation.
  void read_constraint() {
    const std::size_t row = model_.problem.rows();
    if (row == kMaxRows) fail("too many rows");
    const auto add_entry = [&](std::size_t col, double value) {
      columns_.add_entry(col, row, value);
    };
    read_row_name();
    const bool empty = token().is_relation();
    Limits limits;
    Expression body = read_expression(add_entry);
    const Kind relation = read_relation();
    if (body.has_variables || empty) {
      limits.add(relation, read_constant());
    } else {
      limits.add(mirrored(relation), body.constant);
      body = read_expression(add_entry);
      if (token().is_relation()) {
        if (read_relation() != relation || relation == Kind::equal) {
          fail("the two relations of a range must point the same way");
        }
        limits.add(relation, read_constant());
      }
    }
    if (lexer_->at(Kind::sign) || lexer_->at(Kind::name)) require_new_line();

    const auto shifted = [&](double bound) {
      return as_bound(std::isinf(as_bound(bound)) ? bound : bound - body.constant);
    };
    model_.problem.row_lower.push_back(shifted(limits.lower.value_or(-kInfinity)));
    model_.problem.row_upper.push_back(shifted(limits.upper.value_or(kInfinity)));
  }

  /// Otherwise "x >= 2 y" would silently be "x >= 2", and y would begin the next constraint.
  void require_new_line() {
    if (!lexer_->starts_line()) fail("the right-hand side must be one number");
  }

  /// [constant relation] variable [relation constant], or: variable free
  void read_bound() {
    Limits limits;
    if (!lexer_->at(Kind::name)) {
      const double value = read_constant();
      limits.add(mirrored(read_relation()), value);
    }
    const auto col = read_variable();
    if (token().is_relation()) {
      const Kind relation = read_relation();
      limits.add(relation, read_constant());
    } else if (lexer_->at(Kind::name) && equal_ignoring_case(token().text, "free")) {
      limits = {-kInfinity, kInfinity};
      lexer_->advance();
    } else if (!limits.lower && !limits.upper) {
      lexer_->expected("a relation or 'free'");
    }
    if (col && limits.lower) columns_.set_lower(*col, *limits.lower);
    if (col && limits.upper) columns_.set_upper(*col, *limits.upper);
  }

  std::optional<lp::Lexer> lexer_;
  Model model_;
  NamedColumns columns_;
  RecentProducts products_{columns_};
  NameIndex row_index_;
  std::size_t mentions_ = 0;
};

}  // namespace

Model read_lp(const Communicator& comm, const std::string& path) {
  LpParser parser(comm);
  fail_together(comm, [&] { parser.parse(path); });
  return parser.finish();
}

}  // namespace skipm
