#pragma once

namespace arevi::cli {

/// From now on SIGINT, SIGTERM and SIGUSR1 only ask for a stop. A second SIGINT ends the process.
void catch_stop_signals();

/// Whether one of them has reached this rank.
bool stop_requested();

}  // namespace arevi::cli
