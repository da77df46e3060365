#pragma once

#include <gtest/gtest.h>
#include <petscsys.h>
#include <zlib.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

#include "petsc/reduction.hpp"

namespace arevi::test {

/// A fixture with a directory that all ranks share.
class Scratch : public testing::Test {
 protected:
  void SetUp() override {
    directory_ = std::filesystem::temp_directory_path() / "arevi-XXXXXX";
    if (is_first_rank() && !mkdtemp(directory_.data())) ADD_FAILURE() << directory_;
    MPI_Bcast(directory_.data(), static_cast<int>(directory_.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
  }

  void TearDown() override {
    MPI_Barrier(MPI_COMM_WORLD);
    if (is_first_rank()) std::filesystem::remove_all(directory_);
  }

  static bool is_first_rank() { return rank_in(MPI_COMM_WORLD) == 0; }

  std::string path(const std::string& name) const { return directory_ + "/" + name; }

  /// Collective. Returns the path.
  std::string save(const std::string& content, bool gzip = false) const {
    MPI_Barrier(MPI_COMM_WORLD);
    if (is_first_rank()) {
      gzFile file = gzopen(path("input").c_str(), gzip ? "wb1" : "wT");
      gzfwrite(content.data(), 1, content.size(), file);
      gzclose(file);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    return path("input");
  }

  static std::string content_of(const std::string& file) {
    MPI_Barrier(MPI_COMM_WORLD);
    std::ifstream stream(file, std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
  }

 private:
  std::string directory_;
};

/// Expects `work` to throw an Error whose message has `part` in it.
template <class Work>
void expect_refusal(const Work& work, const std::string& part) {
  try {
    work();
    ADD_FAILURE() << "no error, where one was to say: " << part;
  } catch (const Error& error) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, part, error.what());
  }
}

}  // namespace arevi::test
