const fs = require("fs");
const os = require("os");

const [behaviour, ...words] = fs.readFileSync(0, "utf8").trim().split(/\s+/);
const sum = words.reduce((total, word) => total + Number(word), 0);

switch (behaviour) {
  case "sum":
    console.log(sum);
    break;
  case "library":
    console.log(require("crypto").createHash("sha256").update(sum.toLocaleString("cs")).digest("hex"));
    break;
  case "tempfile": {
    const folder = fs.mkdtempSync(`${os.tmpdir()}/sample`);
    fs.writeFileSync(`${folder}/file`, "kept");
    console.log(fs.readFileSync(`${folder}/file`, "utf8"));
    fs.rmSync(folder, { recursive: true });
    break;
  }
  case "child":
    process.stdout.write(require("child_process").execSync("/bin/echo child"));
    break;
  case "user":
    console.log(os.userInfo().username ? "named" : "nameless");
    break;
  case "exit":
    process.exitCode = 7;
    break;
  default:
    throw new Error(behaviour);
}
