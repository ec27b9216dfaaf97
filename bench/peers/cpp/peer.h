// What every C++ peer shares: its input, and the protocol that child.go describes.
#pragma once

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

// Input is the command line's name=value pairs, and the arrays in its folder.
class Input {
 public:
  Input(int argc, char** argv) {
    for (int i = 1; i < argc; i++) {
      std::string pair = argv[i];
      size_t equals = pair.find('=');
      values_[pair.substr(0, equals)] = pair.substr(equals + 1);
    }
  }

  const std::string& text(const std::string& name) const { return values_.at(name); }
  double number(const std::string& name) const { return std::stod(text(name)); }
  int count(const std::string& name) const { return int(number(name)); }
  bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }

  // An array starts on a cache line, and lasts as long as the process. It is a
  // copy, since a mapped file can be several times slower in a virtual machine.
  template <class T>
  const T* array(const std::string& name) const {
    char*& data = arrays_[name];
    if (data == nullptr) {
      const size_t size = std::filesystem::file_size(path(name));
      data = new (std::align_val_t(64)) char[size];
      if (!std::ifstream(path(name), std::ios::binary).read(data, size)) throw std::runtime_error("cannot read " + path(name));
    }
    return reinterpret_cast<const T*>(data);
  }

 private:
  std::string path(const std::string& name) const { return text("dir") + "/" + name; }
  std::map<std::string, std::string> values_;
  mutable std::map<std::string, char*> arrays_;
};

// Columns of the transposed blocks start on cache lines.
inline int padded(int rows) { return (rows + 7) / 8 * 8; }

// A Variant is one way to do the work.
struct Variant {
  std::string side, name;
  std::function<void()> call;
  std::function<std::vector<double>()> answer = [] { return std::vector<double>(); };
  std::function<void()> reset = [] {};
};

inline int serve(const std::string& version, const std::vector<Variant>& variants) {
  std::printf("%s\n%zu\n", version.c_str(), variants.size());
  for (const Variant& v : variants) std::printf("%s\t%s\n", v.side.c_str(), v.name.c_str());
  std::fflush(stdout);

  std::string command;
  size_t index, calls;
  while (std::cin >> command >> index >> calls) {
    const Variant& v = variants.at(index);
    std::vector<double> reply;
    if (command == "reset") {
      v.reset();
    } else if (command == "answer") {
      reply = v.answer();
    } else {
      auto start = std::chrono::steady_clock::now();
      for (size_t i = 0; i < calls; i++) v.call();
      reply = {std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
    }
    std::printf("%zu\n", reply.size());
    if (!reply.empty()) std::fwrite(reply.data(), sizeof(double), reply.size(), stdout);
    std::fflush(stdout);
  }
  return 0;
}
