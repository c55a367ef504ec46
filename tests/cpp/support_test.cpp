#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>
#include <stdexcept>
#include <string>

#include "filters/inverse_root.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

TEST(Random, EveryPartOfTheKeySelectsAnotherStream) {
  std::set<double> draws;
  for (const Purpose purpose : {Purpose::ghosts, Purpose::jitter}) {
    for (std::uint64_t key = 0; key < 512; ++key) {
      draws.insert(Random(key % 8, purpose, key / 8 % 8, key / 64).uniform());
    }
  }
  EXPECT_EQ(draws.size(), 1024U);
}

TEST(Random, NormalsHaveGaussianMoments) {
  constexpr int kCount = 400'000;
  Random random(1, Purpose::jitter, 0, 0);
  double mean = 0.0;
  double second_moment = 0.0;
  double fourth_moment = 0.0;
  for (int i = 0; i < kCount; ++i) {
    const double x = random.normal();
    mean += x / kCount;
    second_moment += x * x / kCount;
    fourth_moment += x * x * x * x / kCount;
  }
  // The tolerances are four standard errors. The variances of x, x^2 and x^4 are 1, 2 and 96.
  EXPECT_NEAR(mean, 0.0, 4.0 * std::sqrt(1.0 / kCount));
  EXPECT_NEAR(second_moment, 1.0, 4.0 * std::sqrt(2.0 / kCount));
  EXPECT_NEAR(fourth_moment, 3.0, 4.0 * std::sqrt(96.0 / kCount));
}

TEST(Parallel, TheLowestFailureIsReportedAfterAllWorkBeforeIt) {
  for (const std::size_t threads : {1U, 4U}) {
    std::atomic<int> finished_before_failure = 0;
    std::string message;
    try {
      parallel_for(100, {.threads = threads}, [&](std::size_t i) {
        if (i >= 37) throw std::runtime_error(std::to_string(i));
        ++finished_before_failure;
      });
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
    EXPECT_EQ(message, "37");
    EXPECT_EQ(finished_before_failure, 37);
  }
}

TEST(Parallel, PollingCancelsEndlessTasks) {
  int polls = 0;
  const Execution execution{3, [&] {
                              if (++polls > 5) throw std::range_error("stop");
                            }};
  const auto endless = [](std::size_t) {
    while (true) poll();
  };
  EXPECT_THROW(parallel_for(3, execution, endless), std::range_error);
}

TEST(InverseRoot, IsExactToRoundingOverItsRange) {
  const InverseRoot root = approximate_inverse_root();
  for (int step = 0; step <= 200; ++step) {
    const double x = std::pow(InverseRoot::kLargest, step / 200.0);
    double total = 0.0;
    for (std::size_t j = 0; j < root.shifts.size(); ++j) {
      total += root.residues.at(j) / (x + root.shifts.at(j));
    }
    EXPECT_NEAR(total * std::sqrt(x), 1.0, 1e-12) << x;
  }
}

TEST(Limits, AreTheLeastOfTheControlGroupsAbove) {
  std::string mount = testing::TempDir() + "ammenkf-XXXXXX";
  ASSERT_NE(mkdtemp(mount.data()), nullptr);
  const auto write = [&](const std::string& path, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(mount + path).parent_path());
    std::ofstream(mount + path) << text;
  };
  write("/job/memory.max", "2000000000\n");
  write("/job/cpu.max", "max 100000\n");
  write("/job/step/memory.max", "max\n");
  write("/job/step/cpu.max", "250000 100000\n");
  write("/version2", "0::/job/step\n");
  write("/memory/a/memory.limit_in_bytes", "512000000\n");
  write("/cpu,cpuacct/cpu.cfs_quota_us", "150000\n");
  write("/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  write("/version1", "4:memory:/a\n3:cpu,cpuacct:/not/mounted/here\n");

  const detail::GroupLimits version2 = detail::group_limits(mount + "/version2", mount);
  EXPECT_EQ(version2.memory, 2e9);
  EXPECT_EQ(version2.cores, 2.5);
  const detail::GroupLimits version1 = detail::group_limits(mount + "/version1", mount);
  EXPECT_EQ(version1.memory, 5.12e8);
  EXPECT_EQ(version1.cores, 1.5);
  EXPECT_GT(detail::group_limits(mount + "/none", mount).memory, 1e300);
  std::filesystem::remove_all(mount);
}

}  // namespace
}  // namespace ammenkf::detail
