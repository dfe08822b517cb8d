import java.io.*;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.*;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.*;

/** Kafka's own client, worked by lines on stdin. Each is answered by one line, "ok ..." or not. */
public class JavaClient {
  static String brokers;
  static Admin admin;
  static final Map<String, KafkaProducer<byte[], byte[]>> producers = new HashMap<>();

  public static void main(String[] args) throws Exception {
    brokers = args[0];
    admin = Admin.create(Map.of("bootstrap.servers", brokers));
    var input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      try {
        System.out.println("ok " + run(line.split(" ")));
      } catch (Exception error) {
        System.out.println(error.toString().replace('\n', ' '));
      }
    }
    Runtime.getRuntime().halt(0);
  }

  static String run(String[] words) throws Exception {
    String name = words[1];
    switch (words[0]) {
      case "create" -> {
        var config = new HashMap<String, String>(Map.of("retention.ms", "-1"));
        for (int at = 3; at < words.length; at += 2) config.put(words[at], words[at + 1]);
        var topic = new NewTopic(name, Optional.of(Integer.parseInt(words[2])), Optional.empty());
        return admin.createTopics(List.of(topic.configs(config))).topicId(name).get().toString();
      }
      case "delete" -> admin.deleteTopics(List.of(name)).all().get();
      case "expire" -> {
        var before = RecordsToDelete.beforeOffset(Long.parseLong(words[2]));
        admin.deleteRecords(Map.of(new TopicPartition(name, 0), before)).all().get();
      }
      case "committed" -> {
        var offsets = admin.listConsumerGroupOffsets(name).partitionsToOffsetAndMetadata().get();
        return "" + offsets.values().stream().mapToLong(OffsetAndMetadata::offset).sum();
      }
      case "members" -> {
        var group = admin.describeConsumerGroups(List.of(name)).all().get().get(name);
        return "" + group.members().size();
      }
      case "producer" -> {
        var config = new HashMap<String, Object>(Map.of("bootstrap.servers", brokers));
        for (int at = 2; at < words.length; at += 2) config.put(words[at], words[at + 1]);
        var bytes = new ByteArraySerializer();
        producers.put(name, new KafkaProducer<>(config, bytes, bytes));
        if (config.containsKey("transactional.id")) producers.get(name).initTransactions();
      }
      case "send" -> {
        var record = new ProducerRecord<>(words[2], Integer.valueOf(words[3]),
            Long.valueOf(words[4]), bytes(words[5]), bytes(words[6]));
        for (int at = 7; at < words.length; at += 2) {
          record.headers().add(new String(bytes(words[at]), "UTF-8"), bytes(words[at + 1]));
        }
        producers.get(name).send(record);
      }
      case "flush" -> producers.get(name).flush();
      case "begin" -> producers.get(name).beginTransaction();
      case "commit" -> producers.get(name).commitTransaction();
      case "abort" -> producers.get(name).abortTransaction();
      case "dump" -> {
        return dump(name);
      }
      default -> throw new IllegalArgumentException(words[0]);
    }
    return "";
  }

  /** The committed records, partition after partition, with commas between. */
  static String dump(String topic) throws Exception {
    Map<String, Object> config = Map.of("bootstrap.servers", brokers, "fetch.max.wait.ms", "20",
        "isolation.level", "read_committed", "auto.offset.reset", "earliest");
    var lines = new StringJoiner(",");
    var bytes = new ByteArrayDeserializer();
    try (var consumer = new KafkaConsumer<>(config, bytes, bytes)) {
      for (int index = 0, count = consumer.partitionsFor(topic).size(); index < count; index++) {
        var partition = new TopicPartition(topic, index);
        consumer.assign(List.of(partition));
        long end = consumer.endOffsets(List.of(partition)).get(partition);
        while (consumer.position(partition) < end) {
          for (var it : consumer.poll(Duration.ofMillis(20))) {
            var line = new StringBuilder(index + " " + it.offset() + " " + it.timestamp());
            line.append(word(it.key())).append(word(it.value()));
            for (Header header : it.headers()) {
              line.append(word(header.key().getBytes("UTF-8"))).append(word(header.value()));
            }
            lines.add(line);
          }
        }
      }
    }
    return lines.toString();
  }

  static byte[] bytes(String word) {
    return word.equals("-") ? null : HexFormat.of().parseHex(word.substring(1));
  }

  static String word(byte[] bytes) {
    return bytes == null ? " -" : " x" + HexFormat.of().formatHex(bytes);
  }
}
