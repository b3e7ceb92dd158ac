#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/batch/change_table.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// What the program keeps of the outcomes of a batch, and the files that it writes from them. The
/// model is whole on every rank. All functions with a path are collective.
class BatchRecords {
 public:
  struct Record {
    Status status = Status::interrupted;
    double objective = 0;
    std::size_t iterations = 0;
    std::size_t pivots = 0;
    double seconds = 0;
    std::vector<std::pair<std::size_t, double>>
        values{};  ///< The nonzeros of an optimal x, on the root.
    std::string error{};
    bool is_done = false;
  };

  /// The arguments must outlive this. The faulty changes of the table are done from the start.
  BatchRecords(const Communicator& comm, const Model& model, const ChangeTable& table,
               bool keeps_values);

  [[nodiscard]] const std::vector<Record>& records() const { return records_; }
  /// The changes that are not done.
  [[nodiscard]] Indices open() const;
  void add(std::size_t change, const Outcome& outcome);
  /// Gives those the status of the limit that has left them open.
  void stop(Status status);

  /// CSV with a row for each change, and with one for each nonzero of each optimum.
  void write_results(const std::string& path) const;
  void write_values(const std::string& path) const;

  void save(const std::string& path) const;
  /// Throws InputError unless the checkpoint is whole, and one of this model and table.
  void resume(const std::string& path);

 private:
  [[nodiscard]] const std::string& digest() const;

  const Communicator& comm_;
  const Model& model_;
  const ChangeTable& table_;
  bool keeps_values_;
  std::vector<Record> records_;
  mutable std::string digest_;
};

}  // namespace skipm
