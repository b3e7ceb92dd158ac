#include "io/results/basis_file.hpp"

#include <algorithm>
#include <array>

#include "io/results/name_lookup.hpp"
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

class BasisParser {
 public:
  BasisParser(const std::string& path, NameLookup& names, Basis& basis)
      : reader_(path), names_(names), basis_(basis) {}

  void read() {
    while (const auto line = reader_.next()) {
      std::string_view rest = *line;
      const std::string_view key = take_word(rest);
      if (key.empty() || line->starts_with('*') || key == "NAME") continue;
      if (key == "ENDATA") return;
      read_record(key, *line, rest);
    }
    reader_.fail("the basis ends without ENDATA");
  }

 private:
  /// BS is Clp's record for a free column that is not basic.
  void read_record(std::string_view key, std::string_view line, std::string_view rest) {
    const bool is_exchange = key == "XL" || key == "XU";
    if (!is_exchange && key != "LL" && key != "UL" && key != "BS")
      reader_.fail("expected XL, XU, LL, UL or BS, and not " + in_quotes(key));
    std::array names{take_word(rest), take_word(rest)};
    // Names with blanks can stand only in their fixed places.
    const auto field = [&](std::size_t at) {
      return trimmed(line.substr(std::min(at, line.size()), kFixedNameWidth));
    };
    const bool has_fixed_places =
        line.size() <= kSecondNameAt - 2 || line.substr(kSecondNameAt - 2).starts_with("  ");
    if (has_fixed_places && line.starts_with(' ') && field(kFirstNameAt).starts_with(names[0]) &&
        (!is_exchange || names_.has_row(field(kSecondNameAt)))) {
      names = {field(kFirstNameAt), field(kSecondNameAt)};
    }

    if (const auto j = names_.col(reader_, names[0])) {
      basis_.cols[*j] = is_exchange   ? BasisStatus::basic
                        : key == "UL" ? BasisStatus::at_upper
                        : key == "BS" ? BasisStatus::at_zero
                                      : BasisStatus::at_lower;
    }
    if (!is_exchange) return;
    basis_.rows[names_.row(reader_, names[1])] =
        key == "XU" ? BasisStatus::at_upper : BasisStatus::at_lower;
  }

  LineReader reader_;
  NameLookup& names_;
  Basis& basis_;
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
  Basis basis{std::vector(cols.local, BasisStatus::at_lower),
              std::vector(model.problem.rows(), BasisStatus::basic)};
  NameLookup names(model, cols);
  fail_together(comm, [&] { BasisParser(path, names, basis).read(); });
  names.require_known(comm, path);
  return basis;
}

}  // namespace skipm
