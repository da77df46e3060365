// arevi solves monotone variational inequalities: find x in X with F(x)ᵀ(y − x) ≥ 0 for all y in X.
//
// Every call is collective on the communicator of the vectors and matrices that it is given.
#pragma once

#include "arevi/assess.hpp"
#include "arevi/contact.hpp"
#include "arevi/contact_derivative.hpp"
#include "arevi/derivative.hpp"
#include "arevi/error.hpp"
#include "arevi/hosts.hpp"
#include "arevi/operator.hpp"
#include "arevi/problem.hpp"
#include "arevi/result.hpp"
#include "arevi/saddle.hpp"
#include "arevi/set.hpp"
#include "arevi/solver.hpp"
