(require :sb-posix)
(require :sb-md5)

(let ((behaviour (read))
      (numbers (list (read) (read) (read))))
  (ecase behaviour
    (sum (format t "~d~%" (reduce #'+ numbers)))
    (library (format t "~{~2,'0x~}~%" (coerce (sb-md5:md5sum-string "library") 'list)))
    (tempfile
     (let* ((folder (or (sb-posix:getenv "TMPDIR") "/tmp"))
            (path (nth-value 1 (sb-posix:mkstemp (format nil "~a/sampleXXXXXX" folder)))))
       (with-open-file (file path :direction :output :if-exists :append) (write-line "kept" file))
       (with-open-file (file path) (write-line (read-line file)))
       (delete-file path)))
    (child (sb-ext:run-program "echo" '("child") :search t :output t))
    (user (when (sb-posix:getpwuid (sb-posix:getuid)) (write-line "named")))
    (exit (sb-ext:exit :code 7))))
