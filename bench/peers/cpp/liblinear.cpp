// Whole fits by LIBLINEAR's train(), served as fit.go describes.

#include <linear.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <map>
#include <string>
#include <vector>

static std::map<std::string, std::string> args;

template <class T> static std::vector<T> load(const char *name) {
  std::string path = args.at("dir") + "/" + name;
  std::vector<T> array(std::filesystem::file_size(path) / sizeof(T));
  std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(array.data()), array.size() * sizeof(T));
  return array;
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    std::string pair = argv[i];
    args[pair.substr(0, pair.find('='))] = pair.substr(pair.find('=') + 1);
  }
  auto labels = load<double>("labels"), values = load<double>("a.values"), l1 = load<double>("l1"), l2 = load<double>("l2");
  auto starts = load<int>("a.starts"), indices = load<int>("a.indices");
  std::vector<feature_node> nodes;
  nodes.reserve(values.size() + labels.size());
  std::vector<feature_node *> rows;
  for (size_t i = 0; i < labels.size(); i++) {
    rows.push_back(nodes.data() + nodes.size());
    for (int k = starts[i]; k < starts[i + 1]; k++) nodes.push_back({indices[k] + 1, values[k]});
    nodes.push_back({-1, 0});
  }
  problem data{int(labels.size()), std::stoi(args.at("cols")), labels.data(), rows.data(), -1};
  set_print_string_function([](const char *) {});

  std::vector<parameter> calls;
  std::string lines;
  for (size_t cell = 0; cell < l1.size(); cell++) {
    for (int solver : l1[cell] > 0 ? std::vector<int>{L1R_LR} : std::vector<int>{L2R_LR, L2R_LR_DUAL}) {
      for (int k = 0; k <= 24; k++) {
        parameter p{};
        p.solver_type = solver, p.eps = std::pow(10, -k / 2.0), p.C = 1 / (data.l * (l1[cell] + l2[cell]));
        calls.push_back(p);
        char line[64];
        std::snprintf(line, sizeof line, "LIBLINEAR\t%zu;-s %d;%.0e\n", cell, solver, p.eps);
        lines += line;
      }
    }
  }
  std::printf("liblinear-dev %d\n%zu\n%s", liblinear_version, calls.size(), lines.c_str());
  std::fflush(stdout);

  std::vector<double> x(data.n);
  std::string command;
  for (int index, count; std::cin >> command >> index >> count;) {
    std::vector<double> reply = x;
    if (command == "run") {
      std::srand(1);  // The order of coordinates is drawn, and every run must give the checked answer.
      auto start = std::chrono::steady_clock::now();
      model *fitted = train(&data, &calls.at(index));
      reply = {std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
      for (int j = 0; j < data.n; j++) x[j] = fitted->label[0] * fitted->w[j];
      free_and_destroy_model(&fitted);
    }
    std::printf("%zu\n", reply.size());
    std::fwrite(reply.data(), sizeof(double), reply.size(), stdout);
    std::fflush(stdout);
  }
}
