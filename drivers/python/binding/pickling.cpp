#include "pickling.hpp"

#include <array>

#include "user_function.hpp"

namespace ketsweep::python {
namespace {

const UserFunction& user_in(const decltype(MatrixFree::add_product)& product) {
  return product.target<UserProduct>()->user;
}

const UserFunction& user_in(const StateFunction& score) { return score.target<UserScore>()->user; }

template <class T>
const UserFunction& user_in(const std::function<T(double)>& course) {
  return course.template target<UserCourse<T>>()->user;
}

/// `kind` is the index in Packed::Function.
Packed::Function function_of(std::size_t kind, const UserFunction& user) {
  const std::array<Packed::Function, 6> kinds{Packed::Function(std::in_place_index<0>, UserProduct{user}),
                                              Packed::Function(std::in_place_index<1>, UserCourse<State>{user}),
                                              Packed::Function(std::in_place_index<2>, UserCourse<Operator>{user}),
                                              Packed::Function(std::in_place_index<3>, UserCourse<Gate>{user}),
                                              Packed::Function(std::in_place_index<4>, UserCourse<double>{user}),
                                              Packed::Function(std::in_place_index<5>, UserScore{user})};
  return kinds.at(kind);
}

}  // namespace

nb::tuple to_python(const Packed& packed) {
  nb::list functions;
  for (const Packed::Function& function : packed.functions) {
    // A run's folder holds a function objective without its function.
    const nb::object user =
        std::visit([](const auto& held) { return held ? user_in(held).function() : nb::none(); }, function);
    functions.append(nb::make_tuple(function.index(), user));
  }
  return nb::make_tuple(nb::bytes(packed.bytes.data(), packed.bytes.size()), functions);
}

Packed from_python(const nb::bytes& bytes, const nb::list& functions) {
  Packed packed{std::string(bytes.c_str(), bytes.size())};
  for (const nb::handle entry : functions) {
    const auto [kind, user] = nb::cast<std::pair<std::size_t, nb::object>>(entry);
    packed.functions.push_back(user.is_none() ? StateFunction() : function_of(kind, UserFunction(user)));
  }
  return packed;
}

}  // namespace ketsweep::python
