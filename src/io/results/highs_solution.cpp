#include "io/results/highs_solution.hpp"

#include <cmath>
#include <utility>

#include "io/text/line_reader.hpp"
#include "io/text/tokens.hpp"

namespace skipm {
namespace {

class HighsParser {
 public:
  HighsParser(const std::string& path, NameLookup& names, StoredSolution& stored)
      : reader_(path), names_(names), stored_(stored) {}

  void read() {
    if (line() == "Columns")
      reader_.fail("this is HiGHS's table for people: write the solution with the style 0");
    const std::string status(line());
    skip_to("# Primal solution values");
    if (line() == "None")
      reader_.fail("the file has no point, and the status " + in_quotes(status));
    stored_.objective = read_number(reader_, after("Objective"));
    const bool is_whole = read_columns(stored_.solution.x);
    if (!is_whole || status != "Optimal") return;

    skip_to("# Dual solution values");
    if (line() == "None") return;
    read_columns(stored_.solution.z);
    read_rows(stored_.solution.y);
    stored_.has_multipliers = true;
  }

 private:
  /// The next one that is not empty.
  std::string_view line() {
    while (const auto text = reader_.next()) {
      if (!trimmed(*text).empty()) return trimmed(*text);
    }
    reader_.fail("the solution ends too early");
  }

  void skip_to(std::string_view heading) {
    while (const auto text = reader_.next()) {
      if (trimmed(*text) == heading) return;
    }
    reader_.fail("the solution lacks the line " + in_quotes(heading));
  }

  /// The rest of the next line, which must begin with `key`.
  std::string_view after(std::string_view key) {
    const std::string_view text = line();
    if (!text.starts_with(key)) reader_.fail("expected " + in_quotes(key));
    return trimmed(text.substr(key.size()));
  }

  /// A name may hold blanks, so numbers are taken from the end of a line.
  double take_last_number(std::string_view& text) const {
    const std::size_t blank = text.find_last_of(" \t");
    if (blank == std::string_view::npos) reader_.fail("expected a name and a value");
    const std::string_view word = text.substr(blank + 1);
    text = trimmed(text.substr(0, blank));
    return read_finite_number(reader_, word);
  }

  /// Returns false for the sparse form. That has a negative count, which a word may follow, and an
  /// index after each value.
  bool read_columns(Vector& values) {
    const std::string_view heading = after("# Columns");
    const double count = read_finite_number(reader_, heading.substr(0, heading.find(' ')));
    for (std::size_t k = 0; static_cast<double>(k) < std::abs(count); ++k) {
      std::string_view text = line();
      if (count < 0) take_last_number(text);
      const double value = take_last_number(text);
      if (const auto j = names_.col(reader_, text)) values[*j] = value;
    }
    return count > 0;
  }

  /// HiGHS makes up its own names for rows that have none, so an unknown row goes by its place.
  void read_rows(Vector& values) {
    const double count = read_finite_number(reader_, after("# Rows"));
    const bool has_places = count == static_cast<double>(values.size());
    for (std::size_t k = 0; static_cast<double>(k) < count; ++k) {
      std::string_view text = line();
      const double value = take_last_number(text);
      values[has_places && !names_.has_row(text) ? k : names_.row(reader_, text)] = value;
    }
  }

  LineReader reader_;
  NameLookup& names_;
  StoredSolution& stored_;
};

}  // namespace

bool is_highs_solution(const std::string& path) {
  LineReader reader(path);
  const std::string_view first = trimmed(reader.next().value_or(""));
  return first == "Model status" || first == "Columns";
}

void read_highs_solution(const std::string& path, NameLookup& names, StoredSolution& stored) {
  HighsParser(path, names, stored).read();
}

}  // namespace skipm
