// Decimal numbers to doubles, which is most of the work of reading a matrix.
#pragma once

#include <charconv>

namespace arevi::formats {

/// The same results as std::from_chars, bit for bit, but faster for the numbers that programs
/// write.
std::from_chars_result read_decimal(const char* first, const char* last, double& value);

}  // namespace arevi::formats
