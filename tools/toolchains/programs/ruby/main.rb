behaviour = gets.chomp
numbers = gets.split.map(&:to_i)

case behaviour
when 'sum' then puts numbers.sum
when 'library'
  require 'json'
  require 'rexml/document'
  puts REXML::Document.new("<a>#{numbers.to_json}</a>").root.text
when 'tempfile'
  require 'tempfile'
  Tempfile.create do |file|
    file.puts 'kept'
    file.flush
    puts File.read(file.path)
  end
when 'child' then puts `/bin/echo child`
when 'user'
  require 'etc'
  puts 'named' unless Etc.getpwuid.name.empty?
when 'exit' then exit 7
else raise ArgumentError, behaviour
end
