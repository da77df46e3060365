#include "sets/planted.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "petsc/block_matrix.hpp"
#include "petsc/noise.hpp"

namespace arevi::test {
namespace {

double length_of(const Numbers& v) {
  return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
}

Numbers drawn(int stream, PetscInt size) {
  Numbers values;
  for (PetscInt i = 0; i < size; ++i) values.push_back(draw(stream, i));
  return values;
}

Numbers every(PetscInt stride, PetscInt first, const Numbers& v) {
  Numbers part;
  for (auto i = static_cast<std::size_t>(first); i < v.size(); i += stride) part.push_back(v[i]);
  return part;
}

PlantedSet plant_box(PetscInt n) {
  PlantedSet p{Set::uniform_box(-0.5, 0.5), drawn(1, n), Numbers(n), {}};
  for (PetscInt i = 0; i < n; ++i) {
    p.point[i] = std::clamp(p.point[i], -0.5, 0.5);
    p.normal[i] = draw(1, i) - p.point[i];
  }
  p.violation = [](const Numbers& x) {
    double worst = 0;
    for (const double entry : x) worst = std::max(worst, std::abs(entry) - 0.5);
    return worst;
  };
  return p;
}

PlantedSet plant_ball(PetscInt n, Layout layout, double offset) {
  Numbers centre = drawn(2, n);
  const Numbers u = drawn(3, n);
  for (double& entry : centre) entry *= offset;
  const double radius = length_of(u);
  PlantedSet p{Set::ball(radius, make_vector(centre, layout)), centre, u, {}};
  for (PetscInt i = 0; i < n; ++i) p.point[i] += u[i];
  p.violation = [=](Numbers x) {
    for (PetscInt i = 0; i < n; ++i) x[i] -= centre[i];
    return std::max(0.0, length_of(x) / radius - 1);
  };
  return p;
}

/// The balls take turns to have their point on the boundary, to have it inside, and to be a point.
PlantedSet plant_balls(PetscInt n, PetscInt count, Layout layout) {
  const Numbers centres = drawn(2, n), u = drawn(3, n);
  const auto distances = [=](const Numbers& x) {
    Numbers lengths(count);
    for (PetscInt i = 0; i < n; ++i)
      lengths[i % count] = std::hypot(lengths[i % count], x[i] - centres[i]);
    return lengths;
  };
  PlantedSet p{Set::whole_space(), centres, Numbers(n), {}};
  for (PetscInt i = 0; i < n; ++i) {
    if (i % count % 3 != 2) p.point[i] += u[i];
    if (i % count % 3 != 1) p.normal[i] = u[i];
  }
  Numbers radii = distances(p.point);
  for (PetscInt k = 1; k < count; k += 3) radii[k] += k % 2 == 0 ? 1e30 : 0.5;
  p.set = Set::balls(make_indices(
                         n, [count](PetscInt i) { return i % count; }, layout),
                     make_vector(radii), make_vector(centres, layout));
  p.violation = [=](const Numbers& x) {
    const Numbers reached = distances(x);
    double worst = 0;
    for (PetscInt k = 0; k < count; ++k) worst = std::max(worst, reached[k] - radii[k]);
    return worst;
  };
  return p;
}

PlantedSet plant_simplices(PetscInt n, PetscInt count, Layout layout) {
  PlantedSet p{Set::whole_space(), Numbers(n), Numbers(n), {}};
  Numbers totals(count);
  for (PetscInt i = 0; i < n; ++i) {
    p.point[i] = i < count ? 0.5 : std::max(0.0, draw(4, i));
    p.normal[i] = draw(5, i % count) + (p.point[i] > 0 ? 0 : draw(4, i));
    totals[i % count] += p.point[i];
  }
  const auto label = [count](PetscInt i) { return i % count; };
  p.set = count == 1 ? Set::simplex(totals[0])
                     : Set::simplices(make_indices(n, label, layout), make_vector(totals));
  p.violation = [=](const Numbers& x) {
    Numbers sums(count);
    for (PetscInt i = 0; i < n; ++i) sums[i % count] += x[i];
    double worst = *std::min_element(x.begin(), x.end()) < 0 ? 1 : 0;
    for (PetscInt k = 0; k < count; ++k) worst = std::max(worst, std::abs(sums[k] / totals[k] - 1));
    return worst;
  };
  return p;
}

/// The cones take turns to have their point on the boundary, inside, and at the apex.
PlantedSet plant_cones(PetscInt n, PetscInt count, Layout layout) {
  const auto label = [count](PetscInt i) { return i % count; };
  PlantedSet p{Set::second_order_cones(count == 1 ? Handle<IS>() : make_indices(n, label, layout)),
               Numbers(n),
               Numbers(n),
               {}};
  const auto tail_lengths = [=](const Numbers& x) {
    Numbers lengths(count);
    for (PetscInt i = count; i < n; ++i) lengths[i % count] += x[i] * x[i];
    for (double& length : lengths) length = std::sqrt(length);
    return lengths;
  };
  const Numbers u = drawn(6, n), lengths = tail_lengths(u);
  for (PetscInt i = 0; i < n; ++i) {
    const PetscInt k = i % count, kind = k % 3;
    const double head = lengths[k] + (kind == 0 ? 0 : 0.5), strength = 1.2 + draw(7, k);
    if (kind != 2) p.point[i] = i < count ? head : u[i];
    if (kind != 1) p.normal[i] = strength * (i < count ? -head : u[i]);
  }
  p.violation = [=](const Numbers& x) {
    const Numbers reached = tail_lengths(x);
    double worst = 0;
    for (PetscInt k = 0; k < count; ++k) worst = std::max(worst, (reached[k] - x[k]) / (1 + x[k]));
    return worst;
  };
  return p;
}

/// Every fifth variable is in one factor, listed from the back, and one fifth is free.
PlantedSet plant_product(PetscInt n, Layout layout) {
  const PetscInt m = n / 5;
  const auto parts = std::make_shared<std::vector<PlantedSet>>();
  parts->push_back(plant_box(m));
  for (const char* kind : {"ball", "simplices", "cones"}) parts->push_back(plant(kind, m, layout));
  PlantedSet p{Set::whole_space(), drawn(8, n), Numbers(n), {}};
  std::vector<Handle<IS>> indices;
  std::vector<std::pair<IS, Set>> factors;
  for (PetscInt k = 0; k < 4; ++k) {
    const auto place = [=](PetscInt j) { return 5 * (m - 1 - j) + k; };
    indices.push_back(make_indices(m, place, layout));
    factors.emplace_back(indices.back(), (*parts)[k].set);
    for (PetscInt j = 0; j < m; ++j) {
      p.point[place(j)] = (*parts)[k].point[j];
      p.normal[place(j)] = (*parts)[k].normal[j];
    }
  }
  p.set = Set::product(factors);
  p.violation = [=](const Numbers& x) {
    double worst = 0;
    for (PetscInt k = 0; k < 4; ++k) {
      Numbers part = every(5, k, x);
      part.resize(m);
      std::reverse(part.begin(), part.end());
      worst = std::max(worst, (*parts)[k].violation(part));
    }
    return worst;
  };
  return p;
}

/// Of eight rows, two equations are the same and a third is their multiple. The rest are an active
/// lower bound, an active range, an idle range, a row with no bound, and an empty row.
PlantedSet plant_rows(PlantedSet p, Layout layout) {
  const auto n = static_cast<PetscInt>(p.point.size());
  const PetscInt m = n / 2;
  const auto row = [n](PetscInt i) {
    const PetscInt like = i % 8 < 3 ? i - i % 8 : i;
    Row entries;
    for (PetscInt k = 0; k < 4 && i % 8 != 7; ++k)
      entries.emplace_back((2 * like + 3 * k) % n, (i % 8 == 2 ? -3 : 1) * draw(9, 4 * like + k));
    return entries;
  };
  p.force = [=](const Numbers& y) {
    Numbers force(n);
    for (PetscInt i = 0; i < m; ++i)
      for (const auto& [j, entry] : row(i)) force[j] -= entry * y[i];
    return force;
  };
  const auto times = [=](const Numbers& x) {
    Numbers product(m);
    for (PetscInt i = 0; i < m; ++i)
      for (const auto& [j, entry] : row(i)) product[i] += entry * x[j];
    return product;
  };
  const Numbers below{0, 0, 0, 0, 1, 0.3, 1e30, 0}, above{0, 0, 0, 1e30, 0, 0.3, 1e30, 1};
  const Numbers sign{1, -1, 1, 1, -1, 0, 0, 0};
  Numbers lower = times(p.point), upper = lower;
  for (PetscInt i = 0; i < m; ++i) {
    lower[i] -= below[i % 8];
    upper[i] += above[i % 8];
    p.planted_multipliers.push_back(sign[i % 8] * (1.2 + draw(10, i)));
  }
  const Numbers force = p.force(p.planted_multipliers);
  for (PetscInt j = 0; j < n; ++j) p.normal[j] += force[j];
  p.multipliers = make_vector(Numbers(m), layout);
  p.set = p.set.subject_to(make_sparse(m, n, row, layout), make_vector(lower, layout),
                           make_vector(upper, layout), p.multipliers);
  p.violation = [=, in_base = p.violation](const Numbers& x) {
    const Numbers product = times(x);
    double worst = in_base(x) > 1e-13 ? 1 : 0;
    for (PetscInt i = 0; i < m; ++i)
      worst = std::max({worst, lower[i] - product[i], product[i] - upper[i]});
    return worst;
  };
  return p;
}

/// exp(x[i]) + x[i + m]² ≤ level[i], of which every other one is active.
PlantedSet plant_inequalities(PetscInt n, Layout layout) {
  const PetscInt m = n / 2;
  PlantedSet p{Set::whole_space(), drawn(11, n), Numbers(n), {}};
  const auto g = [m](const Numbers& x, PetscInt i) { return std::exp(x[i]) + x[i + m] * x[i + m]; };
  Numbers level;
  for (PetscInt i = 0; i < m; ++i) {
    level.push_back(g(p.point, i) + (i % 2 == 0 ? 0 : 0.5));
    p.planted_multipliers.push_back(i % 2 == 0 ? 1.2 + draw(12, i) : 0);
  }
  p.force = [=, x = p.point](const Numbers& mu) {
    Numbers force(n);
    for (PetscInt i = 0; i < m; ++i) {
      force[i] = mu[i] * std::exp(x[i]);
      force[i + m] = mu[i] * 2 * x[i + m];
    }
    return force;
  };
  p.normal = p.force(p.planted_multipliers);

  const auto function = [=](Vec at, Vec values) {
    const Numbers x = gather(at);
    PetscInt i = first_index(values);
    for (double& value : WriteView(values)) value = g(x, i) - level[i], ++i;
  };
  const auto jacobian = [=](Vec at, Mat matrix) {
    const Numbers x = gather(at);
    PetscInt i = 0, end = 0;
    for (check(MatGetOwnershipRange(matrix, &i, &end)); i < end; ++i) {
      check(MatSetValue(matrix, i, i, std::exp(x[i]), INSERT_VALUES));
      check(MatSetValue(matrix, i, i + m, 2 * x[i + m], INSERT_VALUES));
    }
    check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  };
  const auto hessian = [=](Vec at, Vec multipliers, Mat matrix) {
    const Numbers x = gather(at), mu = gather(multipliers);
    const auto entry = [&](PetscInt i) {
      return i < m ? mu[i] * std::exp(x[i]) : i < 2 * m ? 2 * mu[i - m] : 0;
    };
    check(MatDiagonalSet(matrix, make_vector(n, entry, layout), INSERT_VALUES));
  };
  p.multipliers = make_vector(Numbers(m), layout);
  p.set = p.set.subject_to(function,
                           make_sparse(
                               m, n,
                               [m](PetscInt i) {
                                 return Row{{i, 0}, {i + m, 0}};
                               },
                               layout),
                           jacobian,
                           make_sparse(
                               n, n,
                               [](PetscInt i) {
                                 return Row{{i, 0}};
                               },
                               layout),
                           hessian, p.multipliers);
  p.violation = [=](const Numbers& x) {
    double worst = 0;
    for (PetscInt i = 0; i < m; ++i) worst = std::max(worst, g(x, i) - level[i]);
    return worst;
  };
  return p;
}

PlantedSet plant_custom_box(PetscInt n, Layout layout) {
  PlantedSet p = plant_box(n);
  const auto project = [](Vec x) {
    for (double& entry : WriteView(x)) entry = std::clamp(entry, -0.5, 0.5);
  };
  const auto derivative = [](Vec x, Mat matrix) {
    const Handle<Vec> inside = copy_of(x);
    for (double& entry : WriteView(inside)) entry = std::abs(entry) < 0.5 ? 1 : 0;
    check(MatDiagonalSet(matrix, inside, INSERT_VALUES));
  };
  p.set = Set::custom(project,
                      make_sparse(
                          n, n,
                          [](PetscInt i) {
                            return Row{{i, 0}};
                          },
                          layout),
                      derivative);
  return p;
}

/// Its derivative is a shell.
PlantedSet plant_custom_ball(PetscInt n, Layout layout) {
  PlantedSet p = plant_ball(n, layout, 0);
  const auto shrinkage = [radius = length_of(p.point)](Vec x) {
    double length = 0;
    check(VecNorm(x, NORM_2, &length));
    return std::min(1.0, radius / length);
  };
  const auto at = std::make_shared<Handle<Vec>>(make_vector(p.point, layout));
  const auto multiply = [=](Vec change, Vec result) {
    double along = 0, square = 0;
    const double factor = shrinkage(*at);
    check(VecDotNorm2(change, *at, &along, &square));
    check(VecWAXPY(result, factor < 1 ? -along / square : 0, *at, change));
    check(VecScale(result, factor));
  };
  p.set = Set::custom([=](Vec x) { check(VecScale(x, shrinkage(x))); }, matrix_of(multiply, *at),
                      [at](Vec x, Mat) { check(VecCopy(x, *at)); });
  return p;
}

}  // namespace

double draw(int stream, PetscInt i) {
  return 2 * noise((static_cast<std::uint64_t>(stream) << 32U) + static_cast<std::uint64_t>(i)) - 1;
}

Handle<IS> make_indices(PetscInt size, const std::function<PetscInt(PetscInt)>& entry,
                        Layout layout) {
  const Handle<Vec> model = make_vector(Numbers(size), layout);
  std::vector<PetscInt> entries = consecutive(first_index(model), local_size(model));
  std::transform(entries.begin(), entries.end(), entries.begin(), entry);
  Handle<IS> indices;
  check(ISCreateGeneral(PETSC_COMM_WORLD, local_size(model), entries.data(), PETSC_COPY_VALUES,
                        indices.out()));
  return indices;
}

Handle<Mat> make_sparse(PetscInt rows, PetscInt columns, const std::function<Row(PetscInt)>& row,
                        Layout layout) {
  const Handle<Vec> model = make_vector(Numbers(rows), layout);
  Triplets entries;
  for (const PetscInt i : consecutive(first_index(model), local_size(model)))
    for (const auto& [j, value] : row(i)) entries.add(i, j, value);
  return matrix_of(entries, model, make_vector(Numbers(columns), layout));
}

PlantedSet plant(const std::string& kind, PetscInt size, Layout layout) {
  if (kind == "ball") return plant_ball(size, layout, 1);
  if (kind == "balls") return plant_balls(size, size / 3, layout);
  if (kind == "simplex") return plant_simplices(size, 1, layout);
  if (kind == "simplices") return plant_simplices(size, size / 4, layout);
  if (kind == "cone") return plant_cones(size, 1, layout);
  if (kind == "cones") return plant_cones(size, size / 4 + 1, layout);
  if (kind == "product") return plant_product(size, layout);
  if (kind == "polyhedron") return plant_rows(plant_box(size), layout);
  if (kind == "cut_product") return plant_rows(plant_product(size, layout), layout);
  if (kind == "inequalities") return plant_inequalities(size, layout);
  if (kind == "custom_box") return plant_custom_box(size, layout);
  if (kind == "custom_ball") return plant_custom_ball(size, layout);
  throw Error("there is no planted " + kind);
}

Operator planted_operator(const PlantedSet& planted, Shape shape, Layout layout) {
  struct Data {
    Handle<Mat> matrix;
    Handle<Vec> solution, offset;
  };
  const auto n = static_cast<PetscInt>(planted.point.size());
  const auto row = [=](PetscInt i) {
    Row entries{{i, 2.01 * shape.symmetric}};
    if (i > 0) entries.emplace_back(i - 1, -shape.symmetric - shape.skew * draw(13, i));
    if (i + 1 < n) entries.emplace_back(i + 1, -shape.symmetric + shape.skew * draw(13, i + 1));
    return entries;
  };
  const auto data = std::make_shared<Data>(Data{make_sparse(n, n, row, layout),
                                                make_vector(planted.point, layout),
                                                make_vector(planted.normal, layout)});
  check(MatMultAdd(data->matrix, data->solution, data->offset, data->offset));
  check(VecScale(data->offset, -1));
  if (shape.cubic == 0) return Operator::affine(data->matrix, data->offset);

  const auto power = [=](Vec x, int exponent) {
    Handle<Vec> terms = vector_like(x);
    check(VecWAXPY(terms, -1, data->solution, x));
    for (double& entry : WriteView(terms)) entry = shape.cubic * std::pow(entry, exponent);
    return terms;
  };
  const auto function = [=](Vec x, Vec f) {
    check(MatMultAdd(data->matrix, x, data->offset, f));
    check(VecAXPY(f, 1, power(x, 3)));
  };
  const auto jacobian = [=](Vec x, Mat matrix) {
    const Handle<Vec> diagonal = power(x, 2);
    check(VecScale(diagonal, 3));
    check(MatCopy(data->matrix, matrix, SAME_NONZERO_PATTERN));
    check(MatDiagonalSet(matrix, diagonal, ADD_VALUES));
  };
  return {function, make_sparse(n, n, row, layout), jacobian};
}

}  // namespace arevi::test
