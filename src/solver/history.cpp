#include "solver/history.hpp"

#include <cerrno>
#include <cmath>
#include <cstring>
#include <locale>
#include <sstream>
#include <utility>

#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

bool has_lost_a_row = false;

}  // namespace

History::History(MPI_Comm comm, std::string path) : comm_(comm), path_(std::move(path)) {
  collectively(comm, [&] {
    if (rank_in(comm) != 0) return;
    file_.reset(std::fopen(path_.c_str(), "w"));
    if (!file_) {
      throw Error(text("-are_history: cannot write ", path_, ": ", std::strerror(errno)),
                  PETSC_ERR_FILE_OPEN);
    }
    std::fputs(
        "solve,iteration,seconds,residual,average_residual,shift,step,function_evaluations,"
        "jacobian_evaluations,factorizations,linear_solves,linear_iterations,row_error\n",
        file_.get());
  });
}

void History::add(const Iterate& iterate, double seconds, double average_residual) {
  if (iterate.iterations == 0) ++solves_;
  if (!file_) return;
  std::ostringstream row;
  row.imbue(std::locale::classic());
  row.precision(10);
  row << solves_ << ',' << iterate.iterations << ',' << seconds << ',' << iterate.residual << ',';
  if (!std::isnan(average_residual)) row << average_residual;
  row << ',' << iterate.shift << ',' << iterate.step << ',' << iterate.function_evaluations << ','
      << iterate.jacobian_evaluations << ',' << iterate.factorizations << ','
      << iterate.linear_solves << ',' << iterate.linear_iterations << ',';
  if (!std::isnan(iterate.row_error)) row << iterate.row_error;
  row << '\n';
  std::fputs(row.str().c_str(), file_.get());
  std::fflush(file_.get());  // A job that is killed keeps its history.
  has_lost_a_row = has_lost_a_row || std::ferror(file_.get()) != 0;
}

bool History::any_has_failed() { return has_lost_a_row; }

bool History::has_failed() const { return on_any_rank(comm_, file_ && std::ferror(file_.get())); }

}  // namespace arevi
