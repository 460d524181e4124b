<?php
$behaviour = trim(fgets(STDIN));
$sum = array_sum(explode(' ', trim(fgets(STDIN))));

switch ($behaviour) {
    case 'sum':
        echo $sum, "\n";
        break;
    case 'library':
        echo mb_strtoupper('žluťoučký'), ' ', json_encode(ctype_digit("$sum")), "\n";
        break;
    case 'xml':
        $document = new DOMDocument('1.0', 'UTF-8');
        $document->appendChild($document->createElement('sum', "$sum"));
        echo simplexml_load_string($document->saveXML()), "\n";
        break;
    case 'tempfile':
        $path = tempnam(sys_get_temp_dir(), 'sample');
        file_put_contents($path, "kept\n");
        readfile($path);
        unlink($path);
        break;
    case 'child':
        echo shell_exec('/bin/echo child');
        break;
    case 'user':
        echo posix_getpwuid(posix_getuid()) ? "named\n" : "nameless\n";
        break;
    case 'exit':
        exit(7);
    default:
        throw new InvalidArgumentException($behaviour);
}
