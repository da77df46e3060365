#include "cli/report.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace arevi::cli {
namespace {

TEST(Report, StaysValidJsonWhateverItHolds) {
  Result result;
  result.residual = std::nan("");
  result.initial_residual = 0.1;
  result.message = "\"a\\b\"\n\xCE\xBB\xFF\xF4\x90\x80\x80.\xCE";
  result.culprits = {4, 2};
  result.worst = {{7, 0.5, HUGE_VAL, -1}};
  const std::string json = Report(result).json();
  for (const char* member : {R"("converged": false,)", R"("residual": null,)",
                             R"("initial_residual": 0.1,)", R"("culprits": [4, 2],)",
                             R"("worst": [{"index": 7, "x": 0.5, "f": null, "residual": -1}],)",
                             "\"message\": \"\\\"a\\\\b\\\"\\u000aλ�����.�\","}) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, member, json);
  }
}

}  // namespace
}  // namespace arevi::cli
