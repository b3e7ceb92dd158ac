#include "io/hdf5/hdf5_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>
#include <utility>

#include "io/files/file_format.hpp"
#include "io/files/paths.hpp"
#include "skipm/error.hpp"

namespace skipm {

using hdf5::check;
using hdf5::Handle;
using hdf5::Shape;

namespace {

bool is_numeric(const Handle& type) {
  const H5T_class_t kind = H5Tget_class(type.get());
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;  // h5py's bool is an enum.
}

hid_t native_type(EntryType type) {
  const std::array types{H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT16, H5T_NATIVE_INT8,
                         H5T_NATIVE_UINT8};
  return types.at(static_cast<std::size_t>(type));
}

bool holds_one_value(const Handle& attribute) {
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute.get())).get()) == 1;
}

/// Many parallel file systems have no locks. The sieve would read other ranks' columns.
Handle reading_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_file_locking(access.get(), false, true));
  check(H5Pset_sieve_buf_size(access.get(), 0));
  return access;
}

bool is_hdf5_file(const std::string& path) {
  hdf5::silence();
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
#if H5_VERSION_GE(1, 12, 0)
  return H5Fis_accessible(path.c_str(), reading_access().get()) > 0;
#else
  return H5Fis_hdf5(path.c_str()) > 0;
#endif
}

/// A filter that the dataset is stored with and this HDF5 lacks, or nothing.
std::string missing_filter(const Handle& dataset) {
  const Handle properties(H5Dget_create_plist(dataset.get()));
  for (int k = 0; k < check(H5Pget_nfilters(properties.get())); ++k) {
    std::array<char, 64> name{};
    std::size_t no_values = 0;
    const H5Z_filter_t filter =
        check(H5Pget_filter2(properties.get(), static_cast<unsigned>(k), nullptr, &no_values,
                             nullptr, name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) <= 0) return fmt::format("'{}' (number {})", name.data(), filter);
  }
  return {};
}

}  // namespace

bool reads_as_hdf5(const Communicator& comm, const std::string& path) {
  return format_of(path) == FileFormat::hdf5 || comm.agree(comm.is_root() && is_hdf5_file(path));
}

template <typename Work>
auto Hdf5Reader::guarded(std::string_view name, Work work) const {
  try {
    return work();
  } catch (const hdf5::Error& error) {
    fail(name, fmt::format("cannot read: {}", error.what()));
  }
}

Hdf5Reader::Hdf5Reader(std::string path) : path_(std::move(path)) {
  require_readable_file(path_);
  if (!is_hdf5_file(path_)) fail("", "this is not an HDF5 file");
  guarded("",
          [&] { file_ = Handle(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, reading_access().get())); });
}

void Hdf5Reader::fail(std::string_view name, std::string_view cause) const {
  throw InputError(name.empty() ? fmt::format("{}: {}", path_, cause)
                                : fmt::format("{}: '{}': {}", path_, name, cause));
}

bool Hdf5Reader::has(const std::string& name) const {
  return H5Lexists(file_.get(), name.c_str(), H5P_DEFAULT) > 0;
}

bool Hdf5Reader::is_group(const std::string& name) const {
  return has(name) && guarded(name, [&] {
           return H5Iget_type(Handle(H5Oopen(file_.get(), name.c_str(), H5P_DEFAULT)).get()) ==
                  H5I_GROUP;
         });
}

/// Any order but the native one needs a table, which HDF5 1.10 frees wrongly if the file is
/// damaged.
std::vector<std::string> Hdf5Reader::members(const std::string& group) const {
  if (!has(group)) return {};
  return guarded(group, [&] {
    H5G_info_t info{};
    check(H5Gget_info_by_name(file_.get(), group.c_str(), &info, H5P_DEFAULT));
    std::vector<std::string> names;
    for (hsize_t k = 0; k < info.nlinks; ++k) {
      const auto get_name = [&](char* buffer, std::size_t size) {
        return check(H5Lget_name_by_idx(file_.get(), group.c_str(), H5_INDEX_NAME, H5_ITER_NATIVE,
                                        k, buffer, size, H5P_DEFAULT));
      };
      std::string& name = names.emplace_back(static_cast<std::size_t>(get_name(nullptr, 0)), ' ');
      get_name(name.data(), name.size() + 1);
    }
    return names;
  });
}

Handle Hdf5Reader::open_dataset(const std::string& name) const {
  if (!has(name)) fail(name, "the dataset is missing");
  Handle dataset(H5Dopen2(file_.get(), name.c_str(), H5P_DEFAULT));
  if (!is_numeric(Handle(H5Dget_type(dataset.get())))) fail(name, "it must hold real numbers");
  if (const std::string filter = missing_filter(dataset); !filter.empty()) {
    fail(name, fmt::format("it is compressed with the filter {}, which this HDF5 lacks: write it "
                           "with gzip or without "
                           "compression, or name the filter's folder in HDF5_PLUGIN_PATH",
                           filter));
  }
  return dataset;
}

Shape Hdf5Reader::shape(const std::string& name) const {
  return guarded(name, [&] {
    const Handle space(H5Dget_space(open_dataset(name).get()));
    Shape extent(static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(space.get()))));
    check(H5Sget_simple_extent_dims(space.get(), extent.data(), nullptr));
    return extent;
  });
}

std::size_t Hdf5Reader::length(const std::string& name) const {
  const Shape extent = shape(name);
  if (extent.size() == 1) return extent[0];
  if (extent.size() == 2 && (extent[0] == 1 || extent[1] == 1)) return extent[0] * extent[1];
  fail(name, fmt::format("it must be a vector, but its shape is ({})", fmt::join(extent, ", ")));
}

void Hdf5Reader::require_length(const std::string& name, std::size_t expected,
                                std::string_view unit) const {
  if (const std::size_t found = length(name); found != expected) {
    fail(name,
         fmt::format("it has {} entries but needs {}, one for each {}", found, expected, unit));
  }
}

Vector Hdf5Reader::read(const std::string& name, std::size_t first, std::size_t count) const {
  Vector values(count);
  if (count == 0) return values;
  Shape counts = shape(name);
  Shape firsts(counts.size());
  const std::size_t axis = counts.front() == 1 ? counts.size() - 1 : 0;
  firsts[axis] = first;
  counts[axis] = count;
  read_block(name, firsts, counts, EntryType::float64, values.data());
  return values;
}

EntryType Hdf5Reader::entry_type(const std::string& name) const {
  return guarded(name, [&] {
    Handle type(H5Dget_type(open_dataset(name).get()));
    if (H5Tget_class(type.get()) == H5T_ENUM) type = Handle(H5Tget_super(type.get()));
    const std::size_t bytes = H5Tget_size(type.get());
    if (H5Tget_class(type.get()) == H5T_FLOAT)
      return bytes == sizeof(float) ? EntryType::float32 : EntryType::float64;
    const bool is_signed = H5Tget_sign(type.get()) == H5T_SGN_2;
    if (bytes == 1) return is_signed ? EntryType::int8 : EntryType::uint8;
    return bytes == 2 && is_signed ? EntryType::int16 : EntryType::float64;
  });
}

Shape Hdf5Reader::chunk_shape(const std::string& name) const {
  return guarded(name, [&] {
    Shape chunk{1, 1};
    const Handle properties(H5Dget_create_plist(open_dataset(name).get()));
    if (H5Pget_layout(properties.get()) == H5D_CHUNKED)
      check(H5Pget_chunk(properties.get(), 2, chunk.data()));
    return chunk;
  });
}

void Hdf5Reader::read_block(const std::string& name, const Shape& first, const Shape& count,
                            EntryType type, void* values) const {
  if (std::ranges::count(count, 0) > 0) return;
  guarded(name, [&] {
    const Handle dataset = open_dataset(name);
    check(H5Dread(dataset.get(), native_type(type), hdf5::make_space(count).get(),
                  hdf5::select_block(dataset, first, count).get(), H5P_DEFAULT, values));
  });
}

double Hdf5Reader::read_number(const std::string& name) const {
  if (std::ranges::any_of(shape(name), [](hsize_t extent) { return extent != 1; }))
    fail(name, "it must be one number");
  return guarded(name, [&] {
    double value = 0;
    check(H5Dread(open_dataset(name).get(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                  &value));
    return value;
  });
}

bool Hdf5Reader::has_attribute(const std::string& object, const std::string& name) const {
  return H5Aexists_by_name(file_.get(), object.c_str(), name.c_str(), H5P_DEFAULT) > 0;
}

std::optional<double> Hdf5Reader::number_attribute(const std::string& name) const {
  if (!has_attribute("/", name)) return std::nullopt;
  return guarded(name, [&] {
    const Handle attribute(H5Aopen(file_.get(), name.c_str(), H5P_DEFAULT));
    if (!is_numeric(Handle(H5Aget_type(attribute.get()))) || !holds_one_value(attribute)) {
      fail(name, "the attribute must be one number");
    }
    double value = 0;
    check(H5Aread(attribute.get(), H5T_NATIVE_DOUBLE, &value));
    return value;
  });
}

std::optional<std::string> Hdf5Reader::text_attribute(const std::string& object,
                                                      const std::string& name) const {
  if (!has_attribute(object, name)) return std::nullopt;
  return guarded(name, [&] {
    const Handle attribute(
        H5Aopen_by_name(file_.get(), object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    const Handle type(H5Aget_type(attribute.get()));
    if (H5Tget_class(type.get()) != H5T_STRING || !holds_one_value(attribute)) {
      fail(name, "the attribute must be one string");
    }
    if (check(H5Tis_variable_str(type.get())) > 0) {
      char* text = nullptr;
      check(H5Aread(attribute.get(), type.get(), &text));
      const std::unique_ptr<char, herr_t (*)(void*)> owner(text, H5free_memory);
      return std::string(text != nullptr ? text : "");
    }
    std::string text(H5Tget_size(type.get()), '\0');
    check(H5Aread(attribute.get(), type.get(), text.data()));
    return text.substr(0, text.find('\0'));
  });
}

void Hdf5Reader::require_version(int supported) const {
  const double version = number_attribute("format_version").value_or(1);
  if (!(version <= supported)) {
    fail("", fmt::format("its format version is {}, and this skipm reads up to {}", version,
                         supported));
  }
}

}  // namespace skipm
