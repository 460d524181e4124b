import qualified Data.Map as Map
import System.Directory (getTemporaryDirectory, removeFile)
import System.Exit (ExitCode (..), exitWith)
import System.IO (hClose, hPutStrLn, openTempFile)
import System.Posix.User (getEffectiveUserName)
import System.Process (readProcess)

main :: IO ()
main = do
  behaviour <- getLine
  numbers <- map read . words <$> getLine :: IO [Integer]
  case behaviour of
    "sum" -> print (sum numbers)
    "library" -> print (Map.fromList (zip numbers "abc"))
    "tempfile" -> do
      folder <- getTemporaryDirectory
      (path, file) <- openTempFile folder "sample"
      hPutStrLn file "kept" >> hClose file
      readFile path >>= putStr
      removeFile path
    "child" -> readProcess "echo" ["child"] "" >>= putStr
    "user" -> getEffectiveUserName >>= \name -> putStrLn (if null name then "nameless" else "named")
    "exit" -> exitWith (ExitFailure 7)
    _ -> error behaviour
