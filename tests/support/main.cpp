// GoogleTest under MPI: rank 0 reports as usual, the others report only their failures, and a
// failure on any rank fails the test on all.
#include <gtest/gtest.h>
#include <slepcsys.h>

#include <iostream>

#include "petsc/reduction.hpp"
#include "petsc/text.hpp"

namespace {

constexpr int skipped_status = 77;

class FailureSharing : public testing::EmptyTestEventListener {
 public:
  void OnTestPartResult(const testing::TestPartResult& part) override {
    const int rank = arevi::rank_in(PETSC_COMM_WORLD);
    if (rank == 0 || !part.failed() || relaying_) return;
    std::cerr << arevi::text("[rank ", rank, "] ", part.file_name() ? part.file_name() : "", ":",
                             part.line_number(), ": Failure\n", part.message(), "\n");
  }

  // Listeners hear of a test's end in reverse order, so this precedes the printer's verdict.
  void OnTestEnd(const testing::TestInfo& test) override {
    const bool failed = test.result()->Failed();
    if (!arevi::on_any_rank(comm_, failed) || failed) return;
    relaying_ = true;
    ADD_FAILURE_AT(test.file(), test.line()) << "on another rank";
    relaying_ = false;
  }

  // On its own communicator, a verdict cannot be taken for a message of a test that lags behind.
  void OnTestProgramStart(const testing::UnitTest& /*tests*/) override {
    arevi::check_mpi(MPI_Comm_dup(PETSC_COMM_WORLD, &comm_));
  }
  void OnTestProgramEnd(const testing::UnitTest& /*tests*/) override {
    arevi::check_mpi(MPI_Comm_free(&comm_));
  }

 private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  bool relaying_ = false;
};

int run_tests() {
  auto& tests = *testing::UnitTest::GetInstance();
  auto& listeners = tests.listeners();
  if (arevi::rank_in(PETSC_COMM_WORLD) != 0) {
    delete listeners.Release(listeners.default_result_printer());
    delete listeners.Release(listeners.default_xml_generator());
  }
  listeners.Append(new FailureSharing);

  if (arevi::on_any_rank(PETSC_COMM_WORLD, RUN_ALL_TESTS() != 0)) return 1;
  const bool ran = arevi::on_any_rank(PETSC_COMM_WORLD, tests.successful_test_count() > 0);
  return ran || tests.skipped_test_count() == 0 ? 0 : skipped_status;
}

}  // namespace

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  const int status = run_tests();
  PetscCall(SlepcFinalize());
  return status;
}
