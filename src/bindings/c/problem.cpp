// The calls of arevi.h that state a problem: operators, sets and saddle functions.
#include "bindings/c/objects.hpp"

using arevi::Operator;
using arevi::Saddle;
using arevi::Set;
namespace c = arevi::c;

PetscErrorCode AreviOperatorCreate(AreviFunctionFn* function, Mat matrix, AreviJacobianFn* jacobian,
                                   void* context, AreviOperator* created) {
  return c::create(created, [&] {
    return Operator(c::bind<Operator::Function>(function, context), matrix,
                    c::bind<Operator::Jacobian>(jacobian, context));
  });
}

PetscErrorCode AreviOperatorCreateMatrixFree(MPI_Comm comm, AreviFunctionFn* function,
                                             void* context, AreviOperator* created) {
  return c::create(created,
                   [&] { return Operator(comm, c::bind<Operator::Function>(function, context)); });
}

PetscErrorCode AreviOperatorCreateAffine(Mat matrix, Vec offset, AreviOperator* created) {
  return c::create(created, [&] { return Operator::affine(matrix, offset); });
}

PetscErrorCode AreviOperatorCreateSum(AreviOperator h, AreviOperator g, AreviOperator* created) {
  return c::create(created,
                   [&] { return Operator::sum(c::given(h, "h").object, c::given(g, "g").object); });
}

PetscErrorCode AreviOperatorCreateComposition(AreviOperator h, AreviOperator g,
                                              AreviOperator* created) {
  return c::create(created, [&] {
    return Operator::composition(c::given(h, "h").object, c::given(g, "g").object);
  });
}

PetscErrorCode AreviOperatorCreateWithSecondDerivative(AreviOperator base, Mat matrix,
                                                       AreviSecondDerivativeFn* derivative,
                                                       void* context, AreviOperator* created) {
  return c::create(created, [&] {
    const Operator& first_order = c::given(base, "base").object;
    return first_order.with_second_derivative(
        matrix, c::bind<Operator::SecondDerivative>(derivative, context));
  });
}

PetscErrorCode AreviOperatorCreateWithModel(AreviOperator base, AreviOperator model,
                                            AreviRecentreFn* recentre, void* context,
                                            AreviOperator* created) {
  return c::create(created, [&] {
    const Operator& exact = c::given(base, "base").object;
    return exact.with_model(c::given(model, "model").object,
                            c::bind<Operator::Recentre>(recentre, context));
  });
}

PetscErrorCode AreviOperatorCreatePlusSetValued(AreviOperator base, AreviResolventFn* resolvent,
                                                void* context, AreviOperator* created) {
  return c::create(created, [&] {
    const Operator& smooth = c::given(base, "base").object;
    return smooth.plus_set_valued(c::bind<Operator::Resolvent>(resolvent, context));
  });
}

PetscErrorCode AreviOperatorCreatePlusL1(AreviOperator base, PetscReal weight, Vec factors,
                                         AreviOperator* created) {
  return c::create(created, [&] { return c::given(base, "base").object.plus_l1(weight, factors); });
}

PetscErrorCode AreviOperatorDestroy(AreviOperator* function) { return c::destroy(function); }

PetscErrorCode AreviSetCreateBox(Vec lower, Vec upper, AreviSet* created) {
  return c::create(created, [&] { return Set::box(lower, upper); });
}

PetscErrorCode AreviSetCreateUniformBox(PetscReal lower, PetscReal upper, AreviSet* created) {
  return c::create(created, [&] { return Set::uniform_box(lower, upper); });
}

PetscErrorCode AreviSetCreateBall(PetscReal radius, Vec centre, AreviSet* created) {
  return c::create(created, [&] { return Set::ball(radius, centre); });
}

PetscErrorCode AreviSetCreateBalls(IS labels, Vec radii, Vec centres, AreviSet* created) {
  return c::create(created, [&] { return Set::balls(labels, radii, centres); });
}

PetscErrorCode AreviSetCreateSimplex(PetscReal total, AreviSet* created) {
  return c::create(created, [&] { return Set::simplex(total); });
}

PetscErrorCode AreviSetCreateSimplices(IS labels, Vec totals, AreviSet* created) {
  return c::create(created, [&] { return Set::simplices(labels, totals); });
}

PetscErrorCode AreviSetCreateSecondOrderCones(IS labels, AreviSet* created) {
  return c::create(created, [&] { return Set::second_order_cones(labels); });
}

PetscErrorCode AreviSetCreateProduct(PetscInt count, const IS variables[], const AreviSet factors[],
                                     AreviSet* created) {
  return c::create(created, [&] {
    if (count < 0) throw arevi::Error(arevi::text("a product cannot have ", count, " factors"));
    std::vector<std::pair<IS, Set>> pairs;
    pairs.reserve(static_cast<std::size_t>(count));
    for (PetscInt k = 0; k < count; ++k) {
      pairs.emplace_back((&c::given(variables, "variables"))[k],
                         c::set_of((&c::given(factors, "factors"))[k]));
    }
    return Set::product(pairs);
  });
}

PetscErrorCode AreviSetCreatePolyhedron(Vec lower, Vec upper, Mat matrix, Vec row_lower,
                                        Vec row_upper, Vec multipliers, AreviSet* created) {
  return c::create(created, [&] {
    return Set::polyhedron(lower, upper, matrix, row_lower, row_upper, multipliers);
  });
}

PetscErrorCode AreviSetCreateCustom(AreviProjectionFn* projection, Mat matrix,
                                    AreviJacobianFn* derivative, void* context, AreviSet* created) {
  return c::create(created, [&] {
    return Set::custom(c::bind<Set::Projection>(projection, context), matrix,
                       c::bind<Set::Jacobian>(derivative, context));
  });
}

PetscErrorCode AreviSetCreateSubjectToLinear(AreviSet base, Mat matrix, Vec row_lower,
                                             Vec row_upper, Vec multipliers, AreviSet* created) {
  return c::create(created, [&] {
    return c::set_of(base).subject_to(matrix, row_lower, row_upper, multipliers);
  });
}

PetscErrorCode AreviSetCreateSubjectToConvex(AreviSet base, AreviFunctionFn* function,
                                             Mat jacobian_matrix, AreviJacobianFn* jacobian,
                                             Mat hessian_matrix, AreviSecondDerivativeFn* hessian,
                                             void* context, Vec multipliers, AreviSet* created) {
  return c::create(created, [&] {
    return c::set_of(base).subject_to(c::bind<Set::Function>(function, context), jacobian_matrix,
                                      c::bind<Set::Jacobian>(jacobian, context), hessian_matrix,
                                      c::bind<Set::Hessian>(hessian, context), multipliers);
  });
}

PetscErrorCode AreviSetCreateSubjectToSmooth(AreviSet base, AreviFunctionFn* function,
                                             Mat jacobian_matrix, AreviJacobianFn* jacobian,
                                             Mat hessian_matrix, AreviSecondDerivativeFn* hessian,
                                             void* context, Vec row_lower, Vec row_upper,
                                             Vec multipliers, AreviSet* created) {
  return c::create(created, [&] {
    return c::set_of(base).subject_to(c::bind<Set::Function>(function, context), jacobian_matrix,
                                      c::bind<Set::Jacobian>(jacobian, context), hessian_matrix,
                                      c::bind<Set::Hessian>(hessian, context), row_lower, row_upper,
                                      multipliers);
  });
}

PetscErrorCode AreviSetDestroy(AreviSet* set) { return c::destroy(set); }

PetscErrorCode AreviSaddleCreate(AreviGradientsFn* gradients, Mat xx, Mat xy, Mat yy,
                                 AreviHessiansFn* hessians, void* context, AreviSaddle* created) {
  return c::create(created, [&] {
    return Saddle(c::bind<Saddle::Gradients>(gradients, context), xx, xy, yy,
                  c::bind<Saddle::Hessians>(hessians, context));
  });
}

PetscErrorCode AreviSaddleCreateBilinear(Mat matrix, AreviSaddle* created) {
  return c::create(created, [&] { return Saddle::bilinear(matrix); });
}

PetscErrorCode AreviSaddleCreateProblem(AreviSaddle saddle, AreviSet x_set, AreviSet y_set,
                                        AreviOperator* function, AreviSet* set) {
  return arevi::guarded([&] {
    c::given(function, "function") = nullptr;
    c::given(set, "set") = nullptr;
    const arevi::Problem problem =
        c::given(saddle, "saddle").object.problem(c::set_of(x_set), c::set_of(y_set));
    *function = new AreviOperatorData{problem.function()};
    *set = new AreviSetData{problem.set()};
  });
}

PetscErrorCode AreviSaddleSplit(AreviSaddle saddle, Vec z, Vec x, Vec y) {
  return arevi::guarded([&] { c::given(saddle, "saddle").object.split(z, x, y); });
}

PetscErrorCode AreviSaddleDestroy(AreviSaddle* saddle) { return c::destroy(saddle); }
