#include "io/results/basis_file.hpp"

#include <algorithm>
#include <array>

#include "io/text/line_reader.hpp"
#include "io/text/text_writer.hpp"
#include "io/text/tokens.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// Where the two names stand in a fixed record, counted from 0.
constexpr std::size_t kFirstNameAt = 4;
constexpr std::size_t kSecondNameAt = 14;
constexpr std::size_t kFixedNameWidth = 8;

/// What one rank finds in a file.
struct ParsedBasis {
  Basis basis;
  // For each record: its line and column, and whether this rank has that.
  std::vector<std::pair<std::size_t, std::string>> mentions{};
  Vector recognised{};
};

class BasisParser {
 public:
  BasisParser(const Model& model, const Share& cols, const std::string& path)
      : reader_(path),
        parsed_{{std::vector(cols.local, BasisStatus::at_lower),
                 std::vector(model.problem.rows(), BasisStatus::basic)}} {
    for (std::size_t i = 0; i < model.problem.rows(); ++i) rows_.emplace(model.row_name(i), i);
    for (std::size_t j = 0; j < cols.local; ++j) cols_.emplace(model.col_name(j, cols.first), j);
  }

  ParsedBasis read() && {
    while (const auto line = reader_.next()) {
      std::string_view rest = *line;
      const std::string_view key = take_word(rest);
      if (key.empty() || line->starts_with('*') || key == "NAME") continue;
      if (key == "ENDATA") return std::move(parsed_);
      read_record(key, *line, rest);
    }
    reader_.fail("the basis ends without ENDATA");
  }

 private:
  void read_record(std::string_view key, std::string_view line, std::string_view rest) {
    const bool is_exchange = key == "XL" || key == "XU";
    if (!is_exchange && key != "LL" && key != "UL")
      reader_.fail("expected XL, XU, LL or UL, and not " + in_quotes(key));
    std::array names{take_word(rest), take_word(rest)};
    // Names with blanks can stand only in their fixed places.
    const auto field = [&](std::size_t at) {
      return trimmed(line.substr(std::min(at, line.size()), kFixedNameWidth));
    };
    const bool has_fixed_places =
        line.size() <= kSecondNameAt - 2 || line.substr(kSecondNameAt - 2).starts_with("  ");
    if (has_fixed_places && line.starts_with(' ') && field(kFirstNameAt).starts_with(names[0]) &&
        (!is_exchange || rows_.contains(field(kSecondNameAt)))) {
      names = {field(kFirstNameAt), field(kSecondNameAt)};
    }

    auto& [basis, mentions, recognised] = parsed_;
    const auto col = cols_.find(names[0]);
    mentions.emplace_back(reader_.line_number(), names[0]);
    recognised.push_back(col != cols_.end() ? 1 : 0);
    if (col != cols_.end()) {
      basis.cols[col->second] = is_exchange   ? BasisStatus::basic
                                : key == "UL" ? BasisStatus::at_upper
                                              : BasisStatus::at_lower;
    }
    if (!is_exchange) return;
    const auto row = rows_.find(names[1]);
    if (row == rows_.end()) reader_.fail("the model has no row " + in_quotes(names[1]));
    basis.rows[row->second] = key == "XU" ? BasisStatus::at_upper : BasisStatus::at_lower;
  }

  LineReader reader_;
  NameIndex rows_;
  NameIndex cols_;
  ParsedBasis parsed_;
};

}  // namespace

void write_basis(const Communicator& comm, const Model& model, const Basis& basis,
                 const std::string& path) {
  const Problem& problem = model.problem;
  const std::size_t first_col = comm.sum_before(basis.cols.size());
  const Indices active = indices_where(
      basis.rows.size(), [&](std::size_t i) { return basis.rows[i] != BasisStatus::basic; });
  std::size_t next =
      comm.sum_before(static_cast<std::size_t>(std::ranges::count(basis.cols, BasisStatus::basic)));
  TextWriter out(comm, path);
  out.print("NAME          {}\n", model.name.empty() ? "skipm" : model.name);
  out.in_rank_order([&] {
    for (std::size_t j = 0; j < basis.cols.size(); ++j) {
      if (basis.cols[j] == BasisStatus::basic) {
        const std::size_t i = active[next++];
        out.print(" {} {:<8}  {}\n", basis.rows[i] == BasisStatus::at_upper ? "XU" : "XL",
                  model.col_name(j, first_col), model.row_name(i));
      } else if (basis.cols[j] == BasisStatus::at_upper &&
                 problem.col_lower[j] != problem.col_upper[j]) {
        // Clp skips a record with only one name.
        out.print(" UL {:<8}  _dummy_\n", model.col_name(j, first_col));
      }
    }
  });
  out.print("ENDATA\n");
  out.commit();
}

Basis read_basis(const Communicator& comm, const Model& model, const std::string& path) {
  const Share cols = share_of(comm, model.problem.local_cols());
  ParsedBasis parsed;
  fail_together(comm, [&] { parsed = BasisParser(model, cols, path).read(); });
  Vector& recognised = parsed.recognised;
  comm.max_each(recognised);
  if (const auto miss = std::ranges::find(recognised, 0.0); miss != recognised.end()) {
    const auto& [line, name] = parsed.mentions[static_cast<std::size_t>(miss - recognised.begin())];
    throw InputError(fmt::format("{}:{}: the model has no column {}", path, line, in_quotes(name)));
  }
  return std::move(parsed.basis);
}

}  // namespace skipm
