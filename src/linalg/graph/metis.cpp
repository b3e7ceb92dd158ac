#include "linalg/graph/metis.hpp"

#include <metis.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <mutex>
#include <new>
#include <thread>
#include <utility>

#include "parallel/function_ref.hpp"

namespace skipm {
namespace {

/// METIS takes over SIGTERM, with a handler that jumps out of whatever was running. That hangs if
/// it was malloc, and crashes on another thread. While this lives, the signal is blocked on this
/// thread, and a second one puts the program's handler back as soon as METIS has replaced it.
class TerminationGuard {
 public:
  TerminationGuard() {
    sigaction(SIGTERM, nullptr, &hosts_action_);
    sigset_t terminate;
    sigemptyset(&terminate);
    sigaddset(&terminate, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &terminate, &hosts_mask_);
    watcher_ = std::thread([this] {
      for (struct sigaction now = hosts_action_;
           !is_over_ && now.sa_handler == hosts_action_.sa_handler;) {
        std::this_thread::sleep_for(std::chrono::microseconds(20));
        sigaction(SIGTERM, nullptr, &now);
      }
      sigaction(SIGTERM, &hosts_action_, nullptr);
    });
  }
  ~TerminationGuard() {
    is_over_ = true;
    watcher_.join();
    sigaction(SIGTERM, &hosts_action_, nullptr);  // METIS ends by setting it without its flags.
    pthread_sigmask(SIG_SETMASK, &hosts_mask_, nullptr);
  }
  TerminationGuard(const TerminationGuard&) = delete;
  TerminationGuard& operator=(const TerminationGuard&) = delete;

 private:
  struct sigaction hosts_action_ {};
  sigset_t hosts_mask_{};
  std::atomic<bool> is_over_ = false;
  std::thread watcher_;
};

/// METIS reseeds rand(), and puts back the handler of SIGABRT without its flags and mask. While
/// this lives, it does so to copies.
class MetisGuard {
 public:
  MetisGuard() : hosts_state_(initstate(1, random_state_.data(), random_state_.size())) {
    sigaction(SIGABRT, nullptr, &on_abort_);
  }
  ~MetisGuard() {
    sigaction(SIGABRT, &on_abort_, nullptr);
    setstate(hosts_state_);
  }
  MetisGuard(const MetisGuard&) = delete;
  MetisGuard& operator=(const MetisGuard&) = delete;

 private:
  static inline std::mutex mutex_;

  std::scoped_lock<std::mutex> lock_{mutex_};
  TerminationGuard termination_;
  alignas(std::int32_t) std::array<char, 128> random_state_{};
  char* hosts_state_;
  struct sigaction on_abort_ {};
};

bool run_metis(FunctionRef<int()> call) {
  const int status = (MetisGuard(), call());
  if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
  return status == METIS_OK;
}

/// With fewer nodes a part may stay empty, which METIS reports on the standard output.
constexpr std::size_t kLeastNodesPerPart = 4;

struct MetisGraph {
  /// The first `count` nodes, with the edges between them.
  MetisGraph(const Graph& graph, std::size_t count) : size(static_cast<idx_t>(count)) {
    for (Node v = 0; v < count; ++v) {
      for (const Node u : graph[v]) {
        if (u < count) neighbours.push_back(static_cast<idx_t>(u));
      }
      starts.push_back(static_cast<idx_t>(neighbours.size()));
    }
  }

  /// METIS needs sums of its indices to fit too.
  static bool fits(double sum) { return sum < std::numeric_limits<idx_t>::max() / 4.0; }

  idx_t size;
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
};

}  // namespace

std::optional<Nodes> nested_dissection(const Graph& graph, std::size_t count) {
  if (!MetisGraph::fits(static_cast<double>(graph.neighbours.size() + count))) return std::nullopt;
  MetisGraph g(graph, count);
  if (g.neighbours.empty()) return first_nodes(count);
  std::vector<idx_t> order(count);
  std::vector<idx_t> places(count);
  const bool is_done = run_metis([&] {
    return METIS_NodeND(&g.size, g.starts.data(), g.neighbours.data(), nullptr, nullptr,
                        order.data(), places.data());
  });
  return is_done ? std::optional(Nodes(order.begin(), order.end())) : std::nullopt;
}

/// Recursive bisection keeps each part in one piece of a chain more often than the k-way method.
std::optional<Nodes> cut_into_parts(const Graph& graph, ConstSpan node_weights,
                                    std::span<const int> edge_weights, std::size_t parts) {
  const auto size = static_cast<double>(graph.size());
  if (!MetisGraph::fits(std::reduce(edge_weights.begin(), edge_weights.end(), size)) ||
      graph.size() < kLeastNodesPerPart * parts)
    return std::nullopt;
  MetisGraph g(graph, graph.size());
  std::vector<idx_t> of_edges(edge_weights.begin(), edge_weights.end());
  constexpr double kTotalWeight = 1e8;
  const double unit = std::reduce(node_weights.begin(), node_weights.end()) / kTotalWeight;
  std::vector<idx_t> weights;
  for (const double weight : node_weights) weights.push_back(1 + static_cast<idx_t>(weight / unit));

  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_UFACTOR] = 10;  // In thousandths: the imbalance that is allowed.
  idx_t constraints = 1;
  auto count = static_cast<idx_t>(parts);
  idx_t cut = 0;
  std::vector<idx_t> labels(graph.size());
  const bool is_done = run_metis([&] {
    return METIS_PartGraphRecursive(&g.size, &constraints, g.starts.data(), g.neighbours.data(),
                                    weights.data(), nullptr, of_edges.data(), &count, nullptr,
                                    nullptr, options.data(), &cut, labels.data());
  });
  return is_done ? std::optional(Nodes(labels.begin(), labels.end())) : std::nullopt;
}

}  // namespace skipm
