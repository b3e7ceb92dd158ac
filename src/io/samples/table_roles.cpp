#include "io/samples/table_roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "linalg/vectors.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

/// Fewer numbers may count up by chance.
constexpr std::size_t kFewestThatCount = 8;

class RoleSearch {
 public:
  RoleSearch(const TableSurvey& table, SamplePurpose purpose, const TableOptions& options,
             const Schema& schema)
      : table_(table),
        fields_(table.fields),
        purpose_(purpose),
        options_(options),
        schema_(schema) {
    roles_.features.resize(fields_.size());
  }

  TableRoles run() && {
    if (!options_.label_column.empty())
      roles_.label = required(options_.label_column, "for the labels").front();
    if (!match_names()) match_places();
    if (!roles_.label && purpose_ != SamplePurpose::predict) {
      fail(fmt::format("it is not clear which {} holds the labels: pass --label-column{}", kind(),
                       purpose_ == SamplePurpose::test ? ", or use skipm predict if none does"
                       : table_.transposed             ? ""
                                                       : ", or --transpose if a row does"));
    }
    return std::move(roles_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", table_.path, cause));
  }
  [[nodiscard]] const char* kind() const { return table_.transposed ? "row" : "column"; }

  [[nodiscard]] Indices named(const std::string& name) const {
    return indices_where(fields_.size(),
                         [&](std::size_t k) { return !name.empty() && fields_[k].name == name; });
  }

  /// By name, or else by number.
  [[nodiscard]] Indices called(const std::string& handle) const {
    if (Indices found = named(handle); !found.empty()) return found;
    return indices_where(fields_.size(),
                         [&](std::size_t k) { return handle == fmt::format("{}", k + 1); });
  }

  [[nodiscard]] Indices required(const std::string& handle, std::string_view use) const {
    Indices found = called(handle);
    if (found.empty()) fail(fmt::format("there is no {} {} {}", kind(), in_quotes(handle), use));
    return found;
  }

  /// Only the training table must have them all.
  [[nodiscard]] std::vector<bool> marked(const std::vector<std::string>& handles,
                                         std::string_view use) const {
    std::vector<bool> marks(fields_.size());
    for (const std::string& handle : handles) {
      for (const std::size_t k :
           purpose_ == SamplePurpose::train ? required(handle, use) : called(handle))
        marks[k] = true;
    }
    return marks;
  }

  /// By the training table's name for them, or by a usual one.
  [[nodiscard]] std::optional<std::size_t> named_label(IndexSpan among) const {
    const Indices same = named(schema_.label_column);
    if (!same.empty()) return same.front();
    Indices usual(among.begin(), among.end());
    std::erase_if(usual, [&](std::size_t k) { return !is_label_name(fields_[k].name); });
    return usual.size() == 1 ? std::optional(usual.front()) : std::nullopt;
  }

  /// Returns false unless both tables have names, and some in common.
  bool match_names() {
    std::unordered_map<std::string_view, Indices> places;
    for (std::size_t k = fields_.size(); k-- > 0 && !schema_.names.empty();)
      places[fields_[k].name].push_back(k);
    const auto is_there = [&](const FeatureName& known) { return places.contains(known.name); };
    if (!table_.has_header || std::ranges::none_of(schema_.names, is_there)) return false;
    for (const auto& [feature, name] : schema_.names) {
      Indices& left = places[name];
      if (left.empty()) fail(fmt::format("the feature {} is missing", in_quotes(name)));
      roles_.features[left.back()] = feature;
      left.pop_back();
    }
    if (roles_.label) return true;
    const Indices rest =
        indices_where(fields_.size(), [&](std::size_t k) { return roles_.features[k] == 0; });
    roles_.label = named_label(rest);
    return true;
  }

  void match_places() {
    const std::vector<bool> ignored = marked(options_.ignored, "to ignore");
    kept_ = marked(options_.kept, "to keep");
    Indices open = indices_where(fields_.size(), [&](std::size_t k) {
      return k != roles_.label && !ignored[k] && (kept_[k] || !sets_aside(k));
    });
    if (!roles_.label) roles_.label = find_label(open);
    if (!roles_.label && purpose_ != SamplePurpose::predict) return;
    std::erase(open, roles_.label.value_or(kNoPlace));

    if (schema_.features && open.size() != schema_.features) {
      fail(fmt::format("there are {} features, but the training had {}, and no names match them",
                       open.size(), *schema_.features));
    }
    if (open.empty()) fail("the table has no features");
    if (table_.has_header && !schema_.names.empty()) {
      roles_.warnings.emplace_back(
          "no feature has the name that it had in training, so they are matched by their order");
    }
    std::uint32_t number = 0;
    for (const std::size_t k : open) {
      if (!schema_.features && !kept_[k] && may_be_id(k)) refuse_doubt(k, "may be an id");
      roles_.features[k] = ++number;
    }
  }

  [[noreturn]] void refuse_doubt(std::size_t k, std::string_view doubt) const {
    fail(fmt::format("{0} {1}: pass --ignore-columns {2}, or --keep-columns {2} if it is a feature",
                     table_.describe(k), doubt, table_.handle(k)));
  }

  /// Whether the field is empty, or plainly names the samples.
  bool sets_aside(std::size_t k) {
    const TableField& field = fields_[k];
    if (field.name.empty() && (field.missing == table_.samples || (k == 0 && table_.has_header)))
      return true;
    const IdName name = id_name(field.name);
    // Weights that tell nothing of their table may have taken its id for a feature.
    const bool is_numbered =
        field.is_whole && field.is_unique &&
        (purpose_ != SamplePurpose::predict || schema_.features) &&
        (name == IdName::surely || (name == IdName::perhaps && field.counts_up));
    const bool is_named = field.words > 0 && field.is_unique &&
                          (name != IdName::no ||
                           (field.values == 0 && field.distinct > 2 && !field.begins_as_number));
    if (!is_numbered && !is_named && !(name == IdName::surely && field.words > 0)) return false;
    if (purpose_ == SamplePurpose::train)
      roles_.warnings.push_back(table_.describe(k) + " is taken for an id, and is no feature");
    return true;
  }

  [[nodiscard]] bool may_be_id(std::size_t k) const {
    const TableField& field = fields_[k];
    if (field.words > 0 || !field.is_whole) return false;
    const IdName name = id_name(field.name);
    const bool from_the_start = field.last <= static_cast<double>(table_.samples);
    return name == IdName::surely || (name == IdName::perhaps && field.is_unique) ||
           (field.counts_up && table_.samples >= kFewestThatCount && (k == 0 || from_the_start));
  }

  /// By name, by the training table's place for them, or else the one end with two values.
  [[nodiscard]] std::optional<std::size_t> find_label(const Indices& open) const {
    if (const auto label = named_label(open)) return label;
    if (open.size() < 2 || open.size() == schema_.features) return std::nullopt;
    if (const Indices same = called(schema_.label_column); !same.empty()) return same.front();
    const auto has_classes = [&](std::size_t k) {
      const TableField& field = fields_[k];
      return field.distinct == 2 ||
             (purpose_ != SamplePurpose::train && field.distinct == 1 && field.values == 0);
    };
    if (purpose_ == SamplePurpose::predict && !schema_.features) {
      // Only words prove a label. After the last weight it does no harm as a feature.
      for (const std::size_t k : {open.front(), open.back()}) {
        if (has_classes(k) && fields_[k].values == 0) return k;
      }
      if (fields_[open.front()].distinct <= 2 && !kept_[open.front()])
        refuse_doubt(open.front(), "may hold labels");
      return std::nullopt;
    }
    if (has_classes(open.front()) == has_classes(open.back())) return std::nullopt;
    return has_classes(open.front()) ? open.front() : open.back();
  }

  const TableSurvey& table_;
  const std::vector<TableField>& fields_;
  SamplePurpose purpose_;
  const TableOptions& options_;
  const Schema& schema_;
  std::vector<bool> kept_;
  TableRoles roles_;
};

}  // namespace

TableRoles assign_roles(const TableSurvey& table, SamplePurpose purpose,
                        const TableOptions& options, const Schema& schema) {
  return RoleSearch(table, purpose, options, schema).run();
}

}  // namespace skipm
