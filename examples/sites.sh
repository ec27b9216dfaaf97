#!/bin/sh
# Three hospitals fit one model on loopback, each a process with its own rows and key.
# Usage: sites.sh MUDAG FOLDER. It listens at port $PORT, or 7400.
set -eu
mudag=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
mkdir -p "$2"
cd "$2"

# generate SEED ROWS AGE writes patients of about that age.
generate() {
	awk -v seed="$1" -v rows="$2" -v mean="$3" '
	function uniform() { seed = seed * 16807 % 2147483647; return seed / 2147483647 }
	BEGIN {
		split("never former current", smoking)
		print "age,dose,smoking,relapse"
		for (i = 0; i < rows; i++) {
			age = int(mean + 20 * (uniform() + uniform() - 1)); dose = int(100 * uniform()) / 10; habit = int(3 * uniform())
			z = -3 + 0.06 * age - 0.25 * dose + 0.5 * habit
			print age "," dose "," smoking[1 + habit] "," (uniform() < 1 / (1 + exp(-z)) ? "yes" : "no")
		}
	}'
}
generate 123456 900 48 >west.csv
generate 234567 400 60 >middle.csv
generate 345678 150 72 >east.csv

rm -f west.key middle.key east.key west.log middle.log east.log
cat >sites.toml <<END
links = [["west", "middle"], ["middle", "east"]]

[[site]]
name = "west"
key = "$("$mudag" keygen west.key)"

[[site]]
name = "middle"
address = "127.0.0.1:${PORT:-7400}"
key = "$("$mudag" keygen middle.key)"

[[site]]
name = "east"
key = "$("$mudag" keygen east.key)"
END

running=
trap 'kill $running 2>/dev/null' INT TERM
for site in middle west east; do
	"$mudag" solve $site.csv --sites sites.toml --key $site.key --intercept --summary \
		--model $site.json --send-log $site.log --wait 10s >$site.txt &
	running="$running $!"
done
status=0
for process in $running; do
	wait "$process" || status=$?
done
[ $status = 0 ] || exit $status

cat west.txt
cmp west.json middle.json
cmp west.json east.json
printf '\nAll three sites have this model. Their reports, models and send logs are in %s.\n' "$2"
