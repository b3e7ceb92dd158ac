#include "io/samples/classifier.hpp"

#include <algorithm>
#include <charconv>
#include <unordered_set>

#include "io/files/file_format.hpp"
#include "io/text/text_writer.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

constexpr std::uint32_t kWeightsFormatVersion = 1;
constexpr std::string_view kWeightsTitle = "# skipm svm weights";

/// A name that has a weight is needed wherever it occurs, since equal ones are matched in order.
std::vector<FeatureName> needed_names(const Schema& schema, const std::vector<Weight>& weights) {
  if (schema.names.empty()) return {};
  std::unordered_set<std::string_view> used;
  for (const Weight& weight : weights) used.insert(schema.names.at(weight.feature - 1).name);
  std::vector<FeatureName> needed;
  std::ranges::copy_if(schema.names, std::back_inserter(needed),
                       [&](const FeatureName& known) { return used.contains(known.name); });
  return needed;
}

class WeightsParser {
 public:
  explicit WeightsParser(const std::string& path) : reader_(path) {}

  Classifier parse() && {
    if (trimmed(reader_.next().value_or("")) != kWeightsTitle)
      reader_.fail("this is not a weights file of skipm svm");
    while (auto line = reader_.next()) {
      const std::string_view first = take_word(*line);
      if (first == "#") {
        read_comment(*line);
      } else if (!first.empty() && !first.starts_with('#')) {
        read_weight(first, trimmed(*line));
      }
    }
    if (!has_bias_) reader_.fail("there is no bias: the file is truncated");
    if (result_.classes.negative.empty() || result_.classes.positive.empty()) {
      reader_.fail(
          "the two classes cannot be told apart: add the lines '# negative LABEL' and "
          "'# positive LABEL'");
    }
    if (count_ && count_ != result_.weights.size())
      reader_.fail(fmt::format("there must be {} weights: the file is truncated", *count_));
    const auto is_unnamed = [&](const Weight& weight) {
      return !std::ranges::binary_search(result_.schema.names, weight.feature, {},
                                         &FeatureName::feature);
    };
    if (!result_.schema.names.empty() && std::ranges::any_of(result_.weights, is_unnamed))
      reader_.fail("some weights have a name, and others have none");
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::uint32_t read_count(std::string_view word) const {
    std::uint32_t count = 0;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), count);
    if (error != std::errc{} || stop != word.data() + word.size())
      reader_.fail("expected a whole number, found " + in_quotes(word));
    return count;
  }

  template <typename Item>
  void append_in_order(std::vector<Item>& items, Item item) const {
    if (!items.empty() && items.back().feature >= item.feature)
      reader_.fail("the features must come in order, and each once");
    items.push_back(std::move(item));
  }

  void read_comment(std::string_view rest) {
    const std::string_view key = take_word(rest);
    rest = trimmed(rest);
    if (key == "format_version" && read_count(rest) > kWeightsFormatVersion)
      reader_.fail(fmt::format("format_version {} needs a later skipm", rest));
    if (key == "status") result_.status = rest;
    if (key == "negative") result_.classes.negative = rest;
    if (key == "positive") result_.classes.positive = rest;
    if (key == "label_column") result_.schema.label_column = rest;
    if (key == "features") result_.schema.features = read_count(rest);
    if (key == "nonzero_weights") count_ = read_count(rest);
    if (key == "name") {
      const std::uint32_t feature = read_count(take_word(rest));
      append_in_order(result_.schema.names, {feature, std::string(trimmed(rest))});
    }
    if (key == "classes") {
      const Classes classes{std::string(take_word(rest)), std::string(take_word(rest))};
      if (rest.empty()) result_.classes = classes;
    }
  }

  void read_weight(std::string_view feature, std::string_view text) {
    const double value = read_finite_number(reader_, text);
    if (feature != "bias") return append_in_order(result_.weights, {read_count(feature), value});
    result_.bias = value;
    has_bias_ = true;
  }

  LineReader reader_;
  Classifier result_;
  std::optional<std::size_t> count_;
  bool has_bias_ = false;
};

}  // namespace

/// An apostrophe marks text. Quotes keep a separator from beginning another cell.
std::string as_text_cell(const std::string& label, bool is_table) {
  constexpr std::string_view kFormulaStarts = "=+-@";
  if (parse_number(label)) return label;
  const std::size_t sign = label.find_first_of(kFormulaStarts);
  std::string cell = (sign == 0 && label.size() > 1 ? "'" : "") + label;
  const bool splits = label.find_first_of(",;\t\"") != std::string::npos;
  if (!splits || (!is_table && sign == std::string::npos)) return cell;
  std::string quoted = "\"";
  for (std::size_t k = 0; k < cell.size(); ++k) {
    quoted += cell[k];
    if (cell[k] != '"') continue;
    quoted += '"';
    if (cell[k + 1] == '"') ++k;  // It was doubled in the table already.
  }
  return quoted + '"';
}

Classifier Classifier::of(const Communicator& comm, const Hyperplane& plane, const Samples& samples,
                          const Classes& classes, Status status) {
  const Indices mine =
      indices_where(plane.weights.size(), [&](std::size_t k) { return plane.weights[k] != 0; });
  Vector pairs(2 * comm.sum(mine.size()));
  std::size_t next = 2 * comm.sum_before(mine.size());
  for (const std::size_t k : mine) {
    pairs[next++] = samples.numbers[k];
    pairs[next++] = plane.weights[k];
  }
  comm.sum_each(pairs);

  Classifier result{.status = std::string(name_of(status)), .classes = classes, .bias = plane.bias};
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    result.weights.push_back({static_cast<std::uint32_t>(pairs[k]), pairs[k + 1]});
  result.schema = {samples.schema.features, samples.schema.label_column,
                   needed_names(samples.schema, result.weights)};
  return result;
}

Labels Classifier::predict(const Scores& scores) const {
  Labels labels;
  for (const double product : scores.products) labels.push_back(classes.predict(product + bias));
  return labels;
}

void write_classifier(const Communicator& comm, const Classifier& classifier,
                      const std::string& path) {
  const auto& [status, classes, bias, weights, schema] = classifier;
  TextWriter out(comm, path);
  out.print("{}\n# format_version {}\n# status {}\n# nonzero_weights {}\n", kWeightsTitle,
            kWeightsFormatVersion, status, weights.size());
  if (schema.features)
    out.print("# features {}\n# label_column {}\n", *schema.features, schema.label_column);
  if (std::ranges::any_of(classes.negative + classes.positive, is_blank))
    out.print("# negative {}\n# positive {}\n", classes.negative, classes.positive);
  out.print("# classes {} {}\nbias {}\n", classes.negative, classes.positive, bias);
  auto weight = weights.begin();
  const auto print_up_to = [&](std::size_t end, const auto last) {
    for (; weight != last && weight->feature < end; ++weight)
      out.print("{} {}\n", weight->feature, weight->value);
  };
  for (const auto& [feature, name] : schema.names) {
    print_up_to(feature, weights.end());
    out.print("# name {} {}\n", feature, name);
  }
  print_up_to(kNoPlace, weights.end());
  out.commit();
}

Classifier read_classifier(const Communicator& comm, const std::string& path) {
  Classifier classifier;
  fail_together(comm, [&] { classifier = WeightsParser(path).parse(); });
  return classifier;
}

void write_predictions(const Communicator& comm, const Labels& labels, const std::string& path) {
  const bool is_table = format_of(path) == FileFormat::csv;
  TextWriter out(comm, path);
  for (const std::string& label : labels) out.print("{}\n", as_text_cell(label, is_table));
  out.commit();
}

}  // namespace skipm
